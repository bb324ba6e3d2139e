package media

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
)

// maxTracks is the width of a segment's set of tracks.
const maxTracks = 64

// Why a track is left out.
const (
	isEmpty        = "it is empty"
	isData         = "it holds timecodes or other data, not pictures, sound or text"
	isNotText      = "only plain text subtitles are carried; put them in an .srt file beside the film"
	isMorePictures = "a title has one picture track"
	isTooMany      = "a title has at most 64 tracks"
)

// label is how a track is offered to the viewer.
type label struct {
	language, name string
	enabled        bool
}

func (a label) apply(t *mp4.Track) { t.Language, t.Name, t.Enabled = a.language, a.name, a.enabled }

// textTrack is subtitles that wait for the film's length to be known.
type textTrack struct {
	label
	origin string // names them in a note
	cues   []subtitle.Cue
}

func (l *loader) noteLeftOut(number int, codec, why string) {
	l.note(fmt.Sprintf("Track %d (%s) is left out: %s.", number, codec, why))
}

// selectTracks leaves m with its main pictures and every sound track, sets its
// subtitles aside, and notes the rest.
func (l *loader) selectTracks(m *mp4.Movie) error {
	main := mainPictures(m)
	var kept []*mp4.Track
	for i, t := range m.Tracks {
		codec := cmp.Or(t.Description().Codec(), string(t.Kind))
		switch {
		case t.ListsChapters && t.Kind == mp4.Subtitle:
			// It lives on as the film's chapters.
		case t.Kind == mp4.Data:
			l.noteLeftOut(i+1, codec, isData)
		case len(t.Samples) == 0:
			l.noteLeftOut(i+1, codec, isEmpty)
		case t.Kind == mp4.Video && t != main:
			l.noteLeftOut(i+1, codec, isMorePictures)
		case t.Kind != mp4.Subtitle:
			kept, l.numbers[t] = append(kept, t), i+1
		case !subtitle.IsText(t):
			l.noteLeftOut(i+1, codec, isNotText)
		default:
			cues, err := subtitle.Read(t)
			if err != nil {
				return withoutPath(err)
			}
			l.texts = append(l.texts, textTrack{label{t.Language, t.Name, t.Enabled}, fmt.Sprintf("Track %d (%s)", i+1, codec), cues})
		}
	}
	m.Tracks = kept
	return nil
}

func (l *loader) dropEmpty(m *mp4.Movie) {
	m.Tracks = slices.DeleteFunc(m.Tracks, func(t *mp4.Track) bool {
		if len(t.Samples) == 0 {
			l.noteLeftOut(l.numbers[t], string(t.Kind), isEmpty)
		}
		return len(t.Samples) == 0
	})
}

func mainPictures(m *mp4.Movie) *mp4.Track {
	rank := func(t *mp4.Track) int64 {
		width, height := t.Description().PictureSize()
		return pictureRank(t.Enabled, width, height)
	}
	var best *mp4.Track
	for _, t := range m.Tracks {
		if t.Kind == mp4.Video && !t.ListsChapters && len(t.Samples) > 0 && (best == nil || rank(t) > rank(best)) {
			best = t
		}
	}
	return best
}

// pictureRank orders picture tracks as players do: an enabled one, then the largest.
func pictureRank(enabled bool, width, height int) int64 {
	if enabled {
		return 1<<62 + int64(width)*int64(height)
	}
	return int64(width) * int64(height)
}

// reviewTracks keeps as many tracks as fit, and warns of those that browsers refuse.
func (l *loader) reviewTracks(m *mp4.Movie) {
	for len(m.Tracks) > maxTracks {
		i := len(m.Tracks) - 1
		if m.Tracks[i].Kind == mp4.Video {
			i--
		}
		l.noteLeftOut(l.numbers[m.Tracks[i]], m.Tracks[i].Description().Codec(), isTooMany)
		m.Tracks = slices.Delete(m.Tracks, i, i+1)
	}
	for _, t := range m.Tracks {
		if d := t.Description(); !d.PlaysInBrowsers() {
			l.note(fmt.Sprintf("Track %d (%s) is kept as it is, but some browsers cannot play it; --transcode converts it.", l.numbers[t], d.Codec()))
		}
	}
}

// addTexts turns the subtitles into tracks of a settled movie.
func (l *loader) addTexts(m *mp4.Movie) {
	for _, text := range l.texts {
		switch t := subtitle.Track(text.cues, m.Duration); {
		case t == nil:
			l.note(text.origin + " is left out: it has no subtitles within the length of the film.")
		case len(m.Tracks) == maxTracks:
			l.note(text.origin + " is left out: " + isTooMany + ".")
		default:
			text.apply(t)
			m.Tracks = append(m.Tracks, t)
		}
	}
}

// chooseDefaults enables one picture track, one sound track and at most one of subtitles.
func chooseDefaults(m *mp4.Movie) {
	for _, kind := range []mp4.Kind{mp4.Video, mp4.Audio, mp4.Subtitle} {
		found := false
		for _, t := range m.Tracks {
			if t.Kind == kind {
				t.Enabled, found = t.Enabled && !found, found || t.Enabled
			}
		}
		if t := m.First(kind); t != nil && !found && kind != mp4.Subtitle {
			t.Enabled = true
		}
	}
}

// rebase counts the source's subtitles and chapters from where the film begins.
func (l *loader) rebase(m *mp4.Movie, origin time.Duration) {
	for _, text := range l.texts {
		for i := range text.cues {
			text.cues[i].Start -= origin
			text.cues[i].End -= origin
		}
	}
	for i, c := range m.Chapters {
		m.Chapters[i].Start = max(c.Start-origin, 0)
	}
	m.Chapters = slices.DeleteFunc(m.Chapters, func(c mp4.Chapter) bool { return c.Start >= m.Duration })
	slices.SortStableFunc(m.Chapters, func(a, b mp4.Chapter) int { return cmp.Compare(a.Start, b.Start) })
	if len(m.Chapters) > mp4.MaxChapters {
		m.Chapters = m.Chapters[:mp4.MaxChapters]
		l.note(fmt.Sprintf("Chapters after the %dth are left out.", mp4.MaxChapters))
	}
}
