package media

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"pbstream/internal/media/mp4"
)

// Track describes a track to a viewer. Name is other people's text: one line
// without control characters, but not escaped for any format.
type Track struct {
	ID       uint32
	Kind     mp4.Kind
	Codec    string // as in RFC 6381, such as "avc1.64001f"
	Language string // BCP 47, such as "en" or "pt-BR"; empty if unknown
	Name     string // never empty, and unique among the tracks of its kind
	Default  bool   // played unless the viewer chooses another
}

// Chapter is a named place in a film.
type Chapter = mp4.Chapter

// Tracks lists the stream's tracks in order.
func (x *Index) Tracks() []Track {
	var tracks []Track
	for _, t := range x.Movie.Tracks {
		track := Track{ID: t.ID, Kind: t.Kind, Codec: t.Description().Codec(), Default: t.Enabled}
		var languageName string
		if tag, err := language.Parse(t.Language); err == nil {
			track.Language, languageName = tag.String(), display.Self.Name(tag)
		}
		name := cmp.Or(t.Name, languageName, track.Language, kindNames[t.Kind])
		taken := func(other Track) bool { return other.Kind == t.Kind && other.Name == track.Name }
		track.Name = name
		for n := 2; slices.ContainsFunc(tracks, taken); n++ {
			track.Name = fmt.Sprintf("%s %d", name, n)
		}
		tracks = append(tracks, track)
	}
	return tracks
}

var kindNames = map[mp4.Kind]string{mp4.Video: "Pictures", mp4.Audio: "Sound", mp4.Subtitle: "Subtitles"}

// Chapters lists the film's chapters in order.
func (x *Index) Chapters() []Chapter { return slices.Clone(x.Movie.Chapters) }

// PictureSize is the size of the pictures as shown, after pixel aspect and
// rotation. It is zero for sound alone.
func (x *Index) PictureSize() (width, height int) {
	if t := x.Movie.First(mp4.Video); t != nil {
		return t.DisplaySize()
	}
	return 0, 0
}
