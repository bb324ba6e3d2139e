package timeline

import (
	"fmt"
	"math"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

const (
	// lengthSlack allows for encoders that drop or repeat a picture at the end.
	lengthSlack = 150 * time.Millisecond
	// fineScale leaves ticks to spare between any two pictures.
	fineScale mp4.Timescale = 90_000
	// longestReorder is more than any encoder holds pictures back at a steady rate.
	longestReorder = time.Second
)

// Misfit says why a rung of a ladder cannot stand in for the lowest.
type Misfit struct {
	Rung int
	// Reason continues a sentence that begins with the rung's name.
	Reason string
}

func (m *Misfit) Error() string { return fmt.Sprintf("rung %d %s", m.Rung+1, m.Reason) }

// rung is a track with the times, in the film, at which its pictures show and end.
type rung struct {
	*mp4.Track
	shows []int64
	end   int64
}

// Align puts the settled picture tracks of a ladder on one clock, such that
// each key frame is decoded and shown at the same time in all. The first
// track's pictures stay where they are. An error is a *Misfit.
func Align(tracks []*mp4.Track) error {
	scale := commonScale(tracks)
	rungs := make([]rung, len(tracks))
	var reorder int64
	for i, t := range tracks {
		rungs[i] = newRung(t, scale, tracks[0])
		if reason := rungs[i].fit(rungs[0], scale); reason != "" {
			return &Misfit{i, reason}
		}
		reorder = max(reorder, mp4.Rescale(int64(t.Samples[0].Delay), t.Timescale, scale))
	}
	reorder = min(reorder, scale.Ticks(longestReorder))
	var end int64
	for _, r := range rungs {
		end = max(end, r.end)
	}
	for _, r := range rungs {
		r.retime(scale, reorder, end)
	}
	for i, t := range tracks {
		if !slices.Equal(keyDecodeTimes(t), keyDecodeTimes(tracks[0])) {
			return &Misfit{i, "has pictures that show at the same time; export it again"}
		}
	}
	return nil
}

// commonScale keeps the tracks' times exact if they share a clock.
func commonScale(tracks []*mp4.Track) mp4.Timescale {
	scale := tracks[0].Timescale
	if scale > fineScale || slices.ContainsFunc(tracks, func(t *mp4.Track) bool { return t.Timescale != scale }) {
		return fineScale
	}
	return fineScale / scale * scale
}

// newRung has the track's first picture show with that of the base.
func newRung(t *mp4.Track, scale mp4.Timescale, base *mp4.Track) rung {
	r := rung{Track: t, shows: t.ShowTimes()}
	first, at := r.shows[0], mp4.Rescale(base.Start+int64(base.Samples[0].Delay)+base.Shift(), base.Timescale, scale)
	for i, shows := range r.shows {
		r.shows[i] = at + mp4.Rescale(shows-first, t.Timescale, scale)
	}
	r.end = max(at+mp4.Rescale(t.Length-t.Shift()-first, t.Timescale, scale), slices.Max(r.shows)+1)
	return r
}

// fit moves the rung's key frames onto those of the base, or says why it cannot.
func (r rung) fit(base rung, scale mp4.Timescale) (reason string) {
	at := func(ticks int64) time.Duration { return scale.Duration(ticks).Round(time.Millisecond) }
	if r.Indexed > 0 || !r.Samples[0].Key {
		return "does not begin with a key frame; encode it again, or let --ladder make the renditions"
	}
	const again = "; encode all from one source with the same fixed key frame interval and no scene cuts, or use --ladder"
	slack := max(scale.Ticks(lengthSlack), 2*base.step(), 2*r.step())
	if r.end > base.end+slack || r.end < base.end-slack {
		return fmt.Sprintf("has a length of %v and the lowest rendition of %v; encode all from one source, or use --ladder", at(r.end), at(base.end))
	}
	// Containers round times, and two frame rates may meet only nearly.
	near := min(base.step(), r.step()) / 2
	own, wanted := r.keys(), base.keys()
	for n := range max(len(own), len(wanted)) {
		switch has, wants := r.keyTime(own, n), base.keyTime(wanted, n); {
		case has < wants-near:
			return fmt.Sprintf("has a key frame at %v and the lowest rendition has none%s", at(has), again)
		case wants < has-near:
			return fmt.Sprintf("has no key frame at %v and the lowest rendition has one%s", at(wants), again)
		default:
			r.shows[own[n]] = wants
		}
	}
	key, latest := int64(math.MinInt64), int64(math.MinInt64)
	for i, shows := range r.shows {
		if r.Samples[i].Key {
			key = max(shows, latest+1)
		}
		if latest = max(latest, shows); shows < key {
			return OpenGOP(at(key))
		}
	}
	return ""
}

// OpenGOP is the Reason for a key frame that leans on the pictures before it.
func OpenGOP(at time.Duration) string {
	return fmt.Sprintf("has an open GOP at %v, where the quality could not change; encode it with closed GOPs (open-gop=0), or use --ladder", at)
}

// step is the mean time between pictures.
func (r rung) step() int64 { return (r.end - r.shows[0]) / int64(len(r.shows)) }

func (r rung) keys() (keys []int) {
	for i, s := range r.Samples {
		if s.Key {
			keys = append(keys, i)
		}
	}
	return keys
}

func (r rung) keyTime(keys []int, n int) int64 {
	if n >= len(keys) {
		return math.MaxInt64
	}
	return r.shows[keys[n]]
}

// retime decodes the nth picture a fixed time before the nth shows, or sooner
// where a pause in the film would make that too late. The last lasts until end.
func (r rung) retime(scale mp4.Timescale, reorder, end int64) {
	sorted := slices.Sorted(slices.Values(r.shows))
	next := end - reorder
	for i := len(r.shows) - 1; i >= 0; i-- {
		decode := min(sorted[i]-reorder, r.shows[i], next-1)
		s := &r.Samples[i]
		s.Duration, s.Delay, s.Hidden = mp4.SampleDuration(next-decode), int32(mp4.SampleDuration(r.shows[i]-decode)), false
		next = decode
	}
	r.Timescale, r.Start, r.Length, r.Edits = scale, max(next, 0), end, nil
	if next < 0 {
		r.Edits = []mp4.Edit{{MediaTime: -next, Duration: end}}
	}
}

func keyDecodeTimes(t *mp4.Track) (times []int64) {
	decode := t.Start + t.Shift()
	for _, s := range t.Samples {
		if s.Key {
			times = append(times, decode)
		}
		decode += int64(s.Duration)
	}
	return times
}
