// Package mp4 reads MP4 and QuickTime files into sample tables, and writes
// sample tables as fragmented MP4. It never looks at more than the first bytes
// of a sample, so any codec passes.
package mp4

import (
	"io"
	"time"
)

// Movie is the structure of a file without its samples' bytes.
type Movie struct {
	Tracks   []*Track
	Matrix   []byte // the transformation of the whole movie; nil for none
	Duration time.Duration
	Chapters []Chapter
}

// Chapter is a named place in a film.
type Chapter struct {
	Start time.Duration
	Title string
}

// Kind is what a track holds.
type Kind string

// The kinds of track.
const (
	Video    Kind = "video"
	Audio    Kind = "audio"
	Subtitle Kind = "subtitle"
	Data     Kind = "data"
)

// Track is one sequence of samples. Its times count ticks of its Timescale.
type Track struct {
	ID        uint32
	Kind      Kind
	Timescale Timescale
	Language  string // ISO 639-2 or BCP 47; empty if unknown
	Name      string
	Enabled   bool // played unless the viewer chooses another

	// Placement is the end of the track header, untouched: layer, volume,
	// rotation matrix and display size. Nil stands for the defaults.
	Placement []byte
	// Descriptions are the sample descriptions, each a whole box, untouched.
	Descriptions []Description

	Edits []Edit
	// Priming is how many AAC samples the encoder put before the sound.
	Priming int64

	// Length is the duration that the header announces.
	Length int64

	Start   int64 // decode time of the first sample
	Samples []Sample
	// Indexed is how many of the samples the movie box lists. Fragments hold the rest.
	Indexed int
	// Source holds the samples' bytes.
	Source io.ReaderAt

	// ListsChapters marks a track that another names as its chapter titles or pictures.
	ListsChapters bool

	defaults defaults
}

// Edit shows Duration ticks of a track from MediaTime on.
type Edit struct {
	MediaTime int64 // EmptyEdit shows nothing
	Duration  int64
}

// EmptyEdit is the media time of an edit that only lets time pass.
const EmptyEdit = -1

// Sample is one picture, sound frame or subtitle. It takes 24 bytes, as a long
// film has a million.
type Sample struct {
	Offset      int64 // in the track's Source
	Size        uint32
	Duration    uint32 // until the next sample is decoded
	Delay       int32  // from decoding to showing
	Description uint16 // index into the track's Descriptions
	Key         bool   // decoding can begin here
	Hidden      bool   // only there for other samples to refer to
}

// Shift is what the edit list adds to a media time to place it in the film.
// It reads the list as far as its first edit that shows something.
func (t *Track) Shift() int64 {
	var shift int64
	for _, e := range t.Edits {
		if e.MediaTime != EmptyEdit {
			return shift - e.MediaTime
		}
		shift += e.Duration
	}
	return shift
}

// End is the media time at which the last sample stops showing.
func (t *Track) End() int64 {
	end, decode := t.Start, t.Start
	for _, s := range t.Samples {
		if !s.Hidden {
			end = max(end, decode+int64(s.Delay)+int64(s.Duration))
		}
		decode += int64(s.Duration)
	}
	return end
}

// ShowTimes returns the media time at which each sample shows.
func (t *Track) ShowTimes() []int64 {
	times, decode := make([]int64, len(t.Samples)), t.Start
	for i, s := range t.Samples {
		times[i] = decode + int64(s.Delay)
		decode += int64(s.Duration)
	}
	return times
}

// Description returns the track's first sample description.
func (t *Track) Description() Description {
	if len(t.Descriptions) == 0 {
		return nil
	}
	return t.Descriptions[0]
}

// First returns the movie's first track of a kind, or nil.
func (m *Movie) First(kind Kind) *Track {
	for _, t := range m.Tracks {
		if t.Kind == kind {
			return t
		}
	}
	return nil
}
