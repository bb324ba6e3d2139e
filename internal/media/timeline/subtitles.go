package timeline

import (
	"time"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
)

// splitSubtitles has the subtitle that is on the screen at a seek point begin again there. A player that seeks gets
// nothing from before that point.
func splitSubtitles(m *mp4.Movie) {
	if m.First(mp4.Subtitle) == nil {
		return
	}
	var points []time.Duration
	for c := newCutter(m); !c.key.done(); c.findKey(c.key.time()) {
		points = append(points, c.key.time())
	}
	for _, t := range m.Tracks {
		if t.Kind == mp4.Subtitle {
			subtitle.Split(t, points)
		}
	}
}
