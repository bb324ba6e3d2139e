package tuner

import "time"

// Place returns the place in the title whose bytes a viewing needs now, if it starts at once. It follows SetCurve.
func (t *Tuner) Place(v *Viewing, now time.Duration) time.Duration {
	return now - t.playZero(v, now) + v.early + t.intoRow(v)
}
