package gateway

import "time"

// An HLS player never says that it seeks, and it fetches pictures, sound and subtitles each at its own pace. So
// a request continues play if it lies near the furthest one since the last seek.
const (
	// maxLag is more than a browser's buffer, which one track may fill before another has begun.
	maxLag = time.Minute
	// maxStride is more than a segment, and so allows for tracks that begin a segment apart.
	maxStride = 15 * time.Second
)

// course is the stretch of a title that a player has asked for since it last sought. The zero value is that of
// a new viewing.
type course struct{ from, to time.Duration }

// follow takes a request for a stretch of the title, and reports whether that is a seek.
func (c *course) follow(from, to time.Duration) (seek bool) {
	if !c.holds(from) {
		*c = course{from, to}
		return true
	}
	c.to = max(c.to, to)
	return false
}

// holds reports whether a place is near enough to continue play.
func (c course) holds(place time.Duration) bool {
	return place >= max(c.from, c.to-maxLag) && place <= c.to+maxStride
}
