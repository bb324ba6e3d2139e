package media

// Treatment is what an administrator wants done to a film before it is cut into segments.
type Treatment struct {
	Transcode   bool   // see Options
	Ladder      Ladder // empty for none
	FrameLayers bool
}
