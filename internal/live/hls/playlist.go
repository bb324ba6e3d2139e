// Package hls presents a live feed's window as HTTP Live Streaming. Segments are cut by the clock and not at key
// frames, so that a playlist follows from the window's two ends, of which a client need not have heard a frame.
// It knows no HTTP.
package hls

import (
	"fmt"
	"strconv"
	"strings"

	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
)

const (
	// Slices is the length of a segment: two seconds.
	Slices = 10
	// Version 6 is the first with an init for fragmented MP4.
	header = "#EXTM3U\n#EXT-X-VERSION:6\n"
)

// Presentation is a feed's renditions. The first has the pictures and the first sound; any other has one more sound.
type Presentation struct{ Format live.Format }

// Kind is what a file holds.
type Kind int

// The kinds of file, beside the master playlist.
const (
	Playlist Kind = iota
	Init
	Segment
)

// File is a part of a rendition.
type File struct {
	Kind      Kind
	Rendition int
	Number    int64 // of a segment, whose slices begin at Number × Slices
}

// Name returns the URI by which playlists refer to the file.
func (f File) Name() string {
	switch f.Kind {
	case Playlist:
		return fmt.Sprintf("live%d.m3u8", f.Rendition)
	case Init:
		return fmt.Sprintf("live%d-init.mp4", f.Rendition)
	}
	return fmt.Sprintf("live%d-%d.m4s", f.Rendition, f.Number)
}

// Resolve finds a file by its name.
func (p Presentation) Resolve(name string) (File, bool) {
	stem, _, _ := strings.Cut(name, ".")
	_, digits, _ := strings.Cut(stem, "-")
	number, _ := strconv.ParseUint(digits, 10, 31) // the name is made again, and compared
	for rendition := range p.renditions() {
		for _, f := range []File{{Playlist, rendition, 0}, {Init, rendition, 0}, {Segment, rendition, int64(number)}} {
			if f.Name() == name {
				return f, true
			}
		}
	}
	return File{}, false
}

// firstSound returns the last track of the first rendition.
func (p Presentation) firstSound() int {
	if p.Format[0].Kind == mp4.Video {
		return 1
	}
	return 0
}

func (p Presentation) renditions() int { return max(1, len(p.Format)-p.firstSound()) }

// movie returns a rendition's tracks.
func (p Presentation) movie(rendition int) *mp4.Movie {
	m, last := p.Format.Movie(), p.firstSound()+rendition
	if m.Tracks = m.Tracks[:min(last+1, len(m.Tracks))]; rendition > 0 {
		m.Tracks = m.Tracks[last:]
		m.Tracks[0].Enabled = true
	}
	return m
}

// Init returns what precedes a rendition's segments.
func (p Presentation) Init(rendition int) []byte { return p.movie(rendition).Init() }

// Master returns the playlist that players are given. The suffix follows every URI.
func (p Presentation) Master(bitsPerSecond int64, suffix string) []byte {
	b, group := []byte(header), ""
	for rendition := 0; rendition < p.renditions() && p.renditions() > 1; rendition++ {
		language := p.Format[p.firstSound()+rendition].Language
		group = `,AUDIO="sound"`
		b = fmt.Appendf(b, `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="sound",NAME="%s",AUTOSELECT=YES`, strings.TrimSpace(fmt.Sprint("Sound ", rendition+1, " ", language)))
		if language != "" {
			b = fmt.Appendf(b, `,LANGUAGE="%s"`, language)
		}
		if rendition == 0 {
			b = append(b, ",DEFAULT=YES\n"...)
		} else {
			b = fmt.Appendf(b, ",URI=\"%s%s\"\n", File{Playlist, rendition, 0}.Name(), suffix)
		}
	}
	var codecs []string
	for _, t := range p.movie(0).Tracks {
		codecs = append(codecs, t.Description().Codec())
	}
	return fmt.Appendf(b, "#EXT-X-STREAM-INF:BANDWIDTH=%d,CODECS=\"%s\"%s\n%s%s\n",
		max(bitsPerSecond, 1), strings.Join(codecs, ","), group, File{Playlist, 0, 0}.Name(), suffix)
}

// Window is the slices that a player may ask for.
type Window struct {
	First, Next int64
	Ended       bool
}

// Segments returns the first segment that the window holds whole, and the one after the last.
func (w Window) Segments() (first, next int64) {
	if first, next = (w.First+Slices-1)/Slices, w.Next/Slices; w.Ended {
		next = (w.Next + Slices - 1) / Slices
	}
	return first, max(first, next)
}

// Playlist lists a rendition's segments.
func (w Window) Playlist(rendition int, suffix string) []byte {
	first, next := w.Segments()
	b := fmt.Appendf(nil, "%s#EXT-X-TARGETDURATION:%g\n#EXT-X-MEDIA-SEQUENCE:%d\n#EXT-X-MAP:URI=\"%s%s\"\n",
		header, live.TimeOf(Slices).Seconds(), first, File{Init, rendition, 0}.Name(), suffix)
	for n := first; n < next; n++ {
		b = fmt.Appendf(b, "#EXTINF:%.1f,\n%s%s\n", live.TimeOf(min(Slices, w.Next-n*Slices)).Seconds(), File{Segment, rendition, n}.Name(), suffix)
	}
	if w.Ended {
		b = append(b, "#EXT-X-ENDLIST\n"...)
	}
	return b
}
