package live

import (
	"bytes"
	"slices"
	"strings"

	"pbstream/internal/media/mp4"
	"pbstream/internal/wire"
)

const (
	// MaxTracks is the pictures and seven sound tracks.
	MaxTracks = 8
	// MaxDescriptionBytes is the size of the largest sample description.
	MaxDescriptionBytes = 8 << 10
	maxTimescale        = 96_000
)

// Format is a feed's tracks: the pictures, if it has any, and then the sound.
type Format []Track

// Track says how to decode frames. Key frames bring their own parameter sets, so the size of the pictures may change.
type Track struct {
	Kind        mp4.Kind
	Timescale   mp4.Timescale
	Language    string // three letters of ISO 639-2, or empty
	Description mp4.Description
}

// Admits reports whether a player that has begun with f can go on with frames of the other format.
func (f Format) Admits(other Format) bool {
	return len(other) <= len(f) && slices.EqualFunc(f[:len(other)], other, func(a, b Track) bool {
		if a.Kind == mp4.Video {
			return a.Description.Format() == b.Description.Format()
		}
		return bytes.Equal(a.Description, b.Description)
	})
}

// Movie returns the tracks as MP4 has them. They have no samples and no length.
func (f Format) Movie() *mp4.Movie {
	m := &mp4.Movie{}
	for i, t := range f {
		track := &mp4.Track{
			ID: uint32(i + 1), Kind: t.Kind, Timescale: t.Timescale, Language: t.Language,
			Enabled: m.First(t.Kind) == nil, Descriptions: []mp4.Description{t.Description},
		}
		track.ChooseDefaults()
		m.Tracks = append(m.Tracks, track)
	}
	return m
}

// IsLanguage reports whether a track can have the code as its language.
func IsLanguage(code string) bool {
	return len(code) == 3 && strings.Trim(code, "abcdefghijklmnopqrstuvwxyz") == ""
}

var kinds = []mp4.Kind{mp4.Video, mp4.Audio}

func (f Format) append(b []byte) []byte {
	b = wire.AppendInt(b, len(f))
	for _, t := range f {
		b = wire.AppendInt(b, slices.Index(kinds, t.Kind))
		b = wire.AppendInt(b, t.Timescale)
		b = wire.AppendBytes(b, []byte(t.Language))
		b = wire.AppendBytes(b, t.Description)
	}
	return b
}

func readFormat(r *wire.Reader) (f Format, err error) {
	for range r.Int(MaxTracks) {
		t := Track{
			Kind: kinds[r.Int(len(kinds)-1)], Timescale: mp4.Timescale(r.Int(maxTimescale)),
			Language: string(r.Bytes(3)), Description: slices.Clone(r.Bytes(MaxDescriptionBytes)),
		}
		if t.Timescale == 0 || t.Language != "" && !IsLanguage(t.Language) {
			return nil, wire.ErrMalformed
		}
		f = append(f, t)
	}
	return f, nil
}
