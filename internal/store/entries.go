package store

import (
	"slices"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/plan"
)

// findEntries gives a plain film the entry points that the settings ask for. Each is the key frame that a viewer
// gets who asks for its time.
func (m *Material) findEntries(settings plan.Settings) error {
	if !settings.EntryChapters && settings.EntryEvery == 0 {
		return nil
	}
	if len(m.Film.Upper()) > 0 {
		m.Notes = append(m.Notes, "it goes on the air without entry points, as it has layers")
		return nil
	}
	x, err := media.ReadIndex(m.Film, m.Film.Size())
	if err != nil {
		return err
	}
	var times []time.Duration
	if settings.EntryChapters {
		for _, chapter := range x.Movie.Chapters {
			times = append(times, chapter.Start)
		}
	}
	for at := settings.EntryEvery; at > 0 && at < x.Duration; at += settings.EntryEvery {
		times = append(times, at)
	}
	slices.Sort(times)
	entries := []plan.Point{{Offset: x.FirstFragment}}
	for _, at := range times {
		if key := x.Seek(at); key.Due > entries[len(entries)-1].Due && key.Due < x.Duration {
			entries = append(entries, plan.Point(key))
		}
	}
	if len(entries) > 1 {
		m.graph = plan.EntryGraph(entries)
	} else {
		m.Notes = append(m.Notes, "it has no entry points, for want of chapters or key frames past its start")
	}
	return nil
}
