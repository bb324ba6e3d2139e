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

// lateStart is how far hls.js lets a segment lie from its place in the playlist,
// less room for the pad. Beyond that it moves the track, out of step with the others.
const lateStart = 750 * time.Millisecond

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
	for _, t := range x.Movie.Tracks {
		p.pad = max(p.pad, -t.Timescale.Duration(shortLead(t).Decode+t.Shift()))
	}
	p.skip = p.firstPicture()
	tracks := p.mainTracks()
	main := rendition{p, "main", formatOf(tracks[0]), tracks}
	p.renditions = []rendition{main}
	for _, t := range x.Movie.Tracks {
		if t.Kind != mp4.Video && !slices.Contains(main.tracks, t) {
			p.renditions = append(p.renditions, rendition{p, fmt.Sprintf("%s%d", t.Kind, t.ID), formatOf(t), []*mp4.Track{t}})
		}
	}
	return p
}

// mainTracks returns the pictures, the default sound, or both.
func (p *presentation) mainTracks() []*mp4.Track {
	video, sound, sounds := p.Movie.First(mp4.Video), p.Movie.First(mp4.Audio), 0
	for _, t := range p.Movie.Tracks {
		if t.Kind != mp4.Audio {
			continue
		}
		if sounds++; t.Enabled {
			sound = t
		}
	}
	switch {
	case video == nil:
		return []*mp4.Track{sound}
	case sound == nil || formatOf(sound) != fragmented:
		return []*mp4.Track{video}
	}
	both := func(s media.Segment) bool { return s.Holds(video) && s.Holds(sound) }
	startTogether := slices.ContainsFunc(p.Segments, func(s media.Segment) bool { return s.Time < lateStart && both(s) })
	// One request a segment starts play soonest. hls.js needs that if a track
	// starts late, but stalls on it where a track ends early.
	if !startTogether || sounds == 1 && both(p.Segments[len(p.Segments)-1]) && p.keepsInStep() {
		return []*mp4.Track{video, sound}
	}
	return []*mp4.Track{video}
}

// keepsInStep reports whether a segment's sound always ends after its pictures
// begin to show. Otherwise hls.js takes the end of its buffer for a place in the
// segment before, fetches that again, and loses pictures until a key frame.
func (p *presentation) keepsInStep() bool {
	const shortestSegment = 100 * time.Millisecond
	return p.Layering == media.Unlayered && p.pad < shortestSegment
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

// opensWithGap reports whether the rendition starts so late that its playlist
// must say so. The gap takes the name of segment 0.
func (r rendition) opensWithGap() bool {
	for i, s := range r.Segments {
		if r.has(i) {
			return s.Time >= lateStart
		}
	}
	return false
}

// end is the offset that follows segment i.
func (p *presentation) end(i int) int64 {
	if i+1 < len(p.Segments) {
		return p.Segments[i+1].Offset
	}
	return p.Size
}
