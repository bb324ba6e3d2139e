package hls

import (
	"fmt"
	"slices"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mp4"
)

// presentation is a stream divided into what players fetch separately.
type presentation struct {
	*media.Index
	// renditions begins with the main one, which the master playlist plays.
	renditions []rendition
	// pad is how much later than in the film all samples are timed here, so that
	// none is negative. Some players ignore edit lists, so the timestamps alone
	// must keep sound and pictures in step.
	pad time.Duration
	// skip is an edit, the same for every track, that brings the first picture
	// back to zero. hls.js takes a later one for a hole, and jumps into the film.
	skip time.Duration
}

// format is a kind of segment, named by its extension.
type format string

const (
	fragmented format = "m4s"
	webVTT     format = "vtt"
	// Chromium takes MP3 only outside MP4, and ffmpeg mistimes short
	// segments of bare frames. All players take a transport stream.
	transport format = "ts"
)

// rendition is a media playlist with its segments.
type rendition struct {
	*presentation
	name   string
	format format
	tracks []*mp4.Track
}

func present(x *media.Index) *presentation {
	p := &presentation{Index: x}
	var sounds []*mp4.Track
	for _, t := range x.Movie.Tracks {
		if t.Kind == mp4.Audio {
			sounds = append(sounds, t)
		}
		p.pad = max(p.pad, -t.Timescale.Duration(shortLead(t).Decode+t.Shift()))
	}
	p.skip = p.firstPicture()
	main := rendition{presentation: p, name: "main", format: fragmented}
	switch video := x.Movie.First(mp4.Video); {
	case video == nil:
		first := sounds[max(slices.IndexFunc(sounds, func(t *mp4.Track) bool { return t.Enabled }), 0)]
		main.tracks, main.format = []*mp4.Track{first}, formatOf(first)
	case len(sounds) == 1 && formatOf(sounds[0]) == fragmented:
		// With no choice of sound, one request a segment starts play soonest.
		main.tracks = []*mp4.Track{video, sounds[0]}
	default:
		main.tracks = []*mp4.Track{video}
	}
	p.renditions = []rendition{main}
	for _, t := range x.Movie.Tracks {
		if t.Kind != mp4.Video && !slices.Contains(main.tracks, t) {
			p.renditions = append(p.renditions, rendition{p, fmt.Sprintf("%s%d", t.Kind, t.ID), formatOf(t), []*mp4.Track{t}})
		}
	}
	return p
}

// firstPicture is as much of the pad as passes before any picture shows.
func (p *presentation) firstPicture() time.Duration {
	// hls.js does not read edit lists, and tolerates this much error in where segments lie.
	const longest = 200 * time.Millisecond
	t := p.Movie.First(mp4.Video)
	noEdits := func(t *mp4.Track) bool { return formatOf(t) == transport }
	if t == nil || p.pad > longest || len(t.Samples) > 0 || slices.ContainsFunc(p.Movie.Tracks, noEdits) {
		return 0
	}
	return p.pad
}

func formatOf(t *mp4.Track) format {
	switch {
	case t.Kind == mp4.Subtitle:
		return webVTT
	case t.Description().IsMPEGAudio():
		return transport
	}
	return fragmented
}

func (r rendition) playlistName() string     { return r.name + ".m3u8" }
func (r rendition) initName() string         { return r.name + "-init.mp4" }
func (r rendition) segmentName(i int) string { return fmt.Sprintf("%s-%d.%s", r.name, i, r.format) }

func (r rendition) contentType() string {
	switch {
	case r.format == webVTT:
		return "text/vtt; charset=utf-8"
	case r.format == transport:
		return "video/mp2t"
	case r.tracks[0].Kind == mp4.Audio:
		return "audio/mp4"
	}
	return "video/mp4"
}

// has reports whether the rendition lists segment i. Players fail on a segment
// of sound or pictures that has none.
func (r rendition) has(i int) bool {
	return r.format == webVTT || slices.ContainsFunc(r.tracks, r.Segments[i].Holds)
}

// end is the offset that follows segment i.
func (p *presentation) end(i int) int64 {
	if i+1 < len(p.Segments) {
		return p.Segments[i+1].Offset
	}
	return p.Size
}
