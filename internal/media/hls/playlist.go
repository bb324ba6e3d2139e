package hls

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mp4"
)

// Version 6 is the first with an init for fragmented MP4.
const header = "#EXTM3U\n#EXT-X-VERSION:6\n"

// An attribute cannot escape a quote, and "{$" would name a variable.
var quotable = strings.NewReplacer(`"`, `'`, "{$", "{ $")

// group is a set of sound tracks that a player chooses from.
type group struct {
	id     string
	tracks []media.Track
}

func (p *presentation) master(suffix string) []byte {
	b := []byte(header)
	subtitles := group{id: "subtitles"}
	for _, t := range p.Tracks() {
		if t.Kind == mp4.Subtitle {
			subtitles.tracks = append(subtitles.tracks, t)
		}
	}
	sounds := p.soundGroups()
	for _, g := range append(slices.Clone(sounds), subtitles) {
		b = p.appendGroup(b, g, suffix)
	}
	peak, mean := p.bitRates()
	for _, g := range sounds {
		b = fmt.Appendf(b, `#EXT-X-STREAM-INF:BANDWIDTH=%d,AVERAGE-BANDWIDTH=%d`, peak, mean)
		if codecs := p.codecs(g); len(codecs) > 0 {
			b = fmt.Appendf(b, `,CODECS="%s"`, strings.Join(codecs, ","))
		}
		if width, height := p.PictureSize(); width > 0 {
			b = fmt.Appendf(b, ",RESOLUTION=%dx%d", width, height)
			if r := p.Movie.First(mp4.Video).Description().DynamicRange(); r != mp4.SDR {
				b = fmt.Appendf(b, ",VIDEO-RANGE=%s", r)
			}
		}
		if len(g.tracks) > 0 {
			b = fmt.Appendf(b, `,AUDIO="%s"`, g.id)
		}
		if len(subtitles.tracks) > 0 {
			b = fmt.Appendf(b, `,SUBTITLES="%s"`, subtitles.id)
		}
		b = fmt.Appendf(b, "\n%s%s\n", p.renditions[0].playlistName(), suffix)
	}
	return b
}

// soundGroups returns at least one group, the one with the default track first.
// A browser refuses a whole group for one codec that it lacks, so those stand apart.
func (p *presentation) soundGroups() []group {
	groups := []group{{id: "sound"}, {id: "other-sound"}}
	for i, t := range p.Tracks() {
		if t.Kind != mp4.Audio {
			continue
		}
		g := &groups[0]
		if p.Movie.First(mp4.Video) != nil && !p.Movie.Tracks[i].Description().PlaysInBrowsers() {
			g = &groups[1]
		}
		g.tracks = append(g.tracks, t)
	}
	if len(groups[0].tracks) == 0 || slices.ContainsFunc(groups[1].tracks, isDefault) {
		slices.Reverse(groups)
	}
	if len(groups[1].tracks) == 0 {
		return groups[:1]
	}
	return groups
}

func isDefault(t media.Track) bool { return t.Default }

func (p *presentation) appendGroup(b []byte, g group, suffix string) []byte {
	chosen := slices.IndexFunc(g.tracks, isDefault)
	for i, t := range g.tracks {
		track := p.Movie.Tracks[t.ID-1]
		kind, isChosen := "SUBTITLES", "NO"
		if t.Kind == mp4.Audio {
			kind, chosen = "AUDIO", max(chosen, 0)
		}
		if i == chosen {
			isChosen = "YES"
		}
		b = fmt.Appendf(b, `#EXT-X-MEDIA:TYPE=%s,GROUP-ID="%s",NAME="%s",DEFAULT=%s,AUTOSELECT=YES`,
			kind, g.id, quotable.Replace(t.Name), isChosen)
		if t.Language != "" {
			b = fmt.Appendf(b, `,LANGUAGE="%s"`, t.Language)
		}
		// Without a URI, the track is part of the main rendition.
		for _, r := range p.renditions[1:] {
			if r.tracks[0] == track {
				b = fmt.Appendf(b, `,URI="%s%s"`, r.playlistName(), suffix)
			}
		}
		b = append(b, '\n')
	}
	return b
}

// codecs names every codec of a variant, or none.
func (p *presentation) codecs(sounds group) []string {
	var codecs []string
	if t := p.Movie.First(mp4.Video); t != nil {
		codecs = append(codecs, t.Description().Codec())
	}
	for _, t := range sounds.tracks {
		codec := t.Codec
		if formatOf(p.Movie.Tracks[t.ID-1]) == transport {
			if p.renditions[0].tracks[0].ID != t.ID {
				return nil // In Chromium, hls.js plays a separate MP3 track only if it is not told.
			}
			codec = "mp4a.40.34" // the name that HLS gives to MP3
		}
		if !slices.Contains(codecs, codec) {
			codecs = append(codecs, codec)
		}
	}
	return codecs
}

// bitRates are in bits a second. The peak is taken over a few seconds, as the
// first segment is little more than a key frame.
func (p *presentation) bitRates() (peak, mean int64) {
	const window = 4 * time.Second
	rate := func(bytes int64, d time.Duration) int64 {
		return int64(8*float64(bytes)/max(d, time.Millisecond).Seconds()) + 1
	}
	mean = rate(p.Size-p.Start+p.UpperBytes(0, len(p.Segments)), p.Duration)
	peak = mean
	first := 0
	for i, s := range p.Segments {
		if from := p.Segments[first]; s.Time-from.Time >= window {
			peak, first = max(peak, rate(s.Offset-from.Offset+p.UpperBytes(first, i), s.Time-from.Time)), i
		}
	}
	return peak, mean
}

// place returns where a playlist has the segment that is decoded at a time in the film.
func (p *presentation) place(decoded time.Duration) time.Duration {
	return (decoded + p.pad).Round(time.Millisecond)
}

// SeekTimes lists the places in the playlists at which play can begin. A player
// that seeks to a moment before one of them loads the segment before it too.
func SeekTimes(x *media.Index) []time.Duration {
	p, times := present(x), x.SeekTimes()
	for i, decoded := range times {
		if decoded > x.Segments[0].Time {
			times[i] = p.place(decoded)
		}
	}
	return times
}

// playlist lets each listed segment last until the next, so that every
// rendition spans the whole film. hls.js expects the segments' decode times.
func (r rendition) playlist(suffix string) []byte {
	var listed []int
	for i := range r.Segments {
		if r.has(i) {
			listed = append(listed, i)
		}
	}
	var entries []byte
	if r.opensWithGap() {
		entries, listed = []byte("#EXT-X-GAP\n"), slices.Insert(listed, 0, 0)
	}
	var from time.Duration
	longest := time.Second
	for n, i := range listed {
		to := max(r.Duration, from+time.Millisecond)
		if n+1 < len(listed) {
			to = r.place(r.Segments[listed[n+1]].Time)
		}
		var title string
		if r.Segments[i].Key {
			title = KeyTitle
		}
		entries = fmt.Appendf(entries, "#EXTINF:%.3f,%s\n%s%s\n", (to - from).Seconds(), title, r.segmentName(i), suffix)
		longest, from = max(longest, to-from), to
	}
	kind, end := "VOD", "#EXT-X-ENDLIST\n"
	if r.Unfinished {
		kind, end = "EVENT\n#EXT-X-START:TIME-OFFSET=0", ""
	}
	b := fmt.Appendf(nil, "%s#EXT-X-PLAYLIST-TYPE:%s\n#EXT-X-TARGETDURATION:%.0f\n", header, kind, longest.Round(time.Second).Seconds())
	if r.format == fragmented {
		b = fmt.Appendf(b, "#EXT-X-MAP:URI=\"%s%s\"\n", r.initName(), suffix)
	}
	return append(append(b, entries...), end...)
}
