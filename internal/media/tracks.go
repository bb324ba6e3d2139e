package media

import (
	"fmt"
	"slices"

	"pbstream/internal/media/mp4"
)

// maxTracks is the width of a segment's set of tracks.
const maxTracks = 64

// selectTracks keeps the main pictures and every sound track, and notes the rest.
func (f *Film) selectTracks(m *mp4.Movie) {
	main := mainPictures(m)
	var kept []*mp4.Track
	for i, t := range m.Tracks {
		var why string
		switch {
		case t.ListsChapters && t.Kind == mp4.Subtitle:
			continue // It lives on as the film's chapters.
		case t.Kind == mp4.Data || t.Kind == mp4.Subtitle:
			why = "it holds timecodes or other data"
		case len(t.Samples) == 0:
			why = "it is empty"
		case t.Kind == mp4.Video && t != main:
			why = "a title has one picture track"
		case len(kept) >= maxTracks:
			why = fmt.Sprintf("a title has at most %d tracks", maxTracks)
		default:
			kept = append(kept, t)
			continue
		}
		f.note(fmt.Sprintf("Track %d (%s) is left out: %s.", i+1, t.Description().Codec(), why))
	}
	m.Tracks = kept
}

// mainPictures picks the picture track that a player would: an enabled one, then the largest.
func mainPictures(m *mp4.Movie) *mp4.Track {
	rank := func(t *mp4.Track) int64 {
		width, height := t.Description().PictureSize()
		rank := int64(width) * int64(height)
		if t.Enabled {
			rank += 1 << 32
		}
		return rank
	}
	var best *mp4.Track
	for t := range slices.Values(m.Tracks) {
		if t.Kind == mp4.Video && !t.ListsChapters && len(t.Samples) > 0 && (best == nil || rank(t) > rank(best)) {
			best = t
		}
	}
	return best
}
