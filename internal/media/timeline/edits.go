package timeline

import (
	"math"
	"sort"

	"pbstream/internal/media/mp4"
)

// placed is a track whose edit list has been reduced to one fact: its samples,
// decoded from time zero on, begin to show at media time from, which is film time at.
type placed struct {
	*mp4.Track
	from, at int64
	// lead is how many samples it takes to get past those before from.
	lead int
}

// editor plays a track's edit list and writes down the samples in that order.
// It chooses the samples that ffmpeg chooses.
type editor struct {
	track  *mp4.Track
	decode []int64 // of each source sample
	// reach bounds how far a sample's showing lies from its decoding.
	reach int64
	// budget is how many more samples the edits may look at.
	budget int

	out         []mp4.Sample
	first, last int64 // decode times, in the film, of the ends of out
	begins      int64 // film time of the first thing shown
	lead        int
}

// span is an edit that shows something: media times [from, to) at film time at.
type span struct{ from, to, at int64 }

func spans(t *mp4.Track) []span {
	var list []span
	var at int64
	for _, e := range t.Edits {
		if e.MediaTime != mp4.EmptyEdit && e.Duration > 0 {
			list = append(list, span{e.MediaTime, e.MediaTime + e.Duration, at})
		}
		at += e.Duration
	}
	// A fragmented file's edit list was written before its length was known.
	if len(list) > 0 && t.Indexed < len(t.Samples) {
		list[len(list)-1].to = math.MaxInt64 / 2
	}
	return list
}

// place applies the edit list. Players disagree about lists of several edits in
// a fragmented file, and about where a single edit ends, so neither is left to them.
func place(t *mp4.Track) (placed, error) {
	list := spans(t)
	if len(list) == 0 || t.Indexed == 0 {
		return placeWhole(t), nil
	}
	e := editor{track: t, decode: make([]int64, len(t.Samples)), budget: mp4.MaxSamples}
	decode := t.Start
	for i, s := range t.Samples {
		e.decode[i] = decode
		decode += int64(s.Duration)
		e.reach = max(e.reach, int64(s.Delay), -int64(s.Delay))
	}
	if len(list) == 1 {
		e.out = t.Samples[:0] // One edit only ever writes behind where it reads.
	} else {
		e.budget = min(e.budget, maxRepeats*len(t.Samples))
	}
	for i, s := range list {
		if e.play(s, i == len(list)-1); e.budget < 0 {
			return placed{}, mp4.ErrTooManyEdits
		}
	}
	if len(e.out) == 0 {
		t.Edits = nil // A list that shows nothing is a muxer's mistake.
		return placeWhole(t), nil
	}
	t.Samples = e.out
	p := placed{Track: t, from: e.begins - e.first, at: e.begins, lead: e.lead}
	if t.Kind == mp4.Video {
		p.at = list[0].at // The first picture stays from where the edit begins.
	}
	p.from += liftDelays(t.Samples)
	return p, nil
}

// placeWhole keeps every sample, and lets the edit list only move the track.
func placeWhole(t *mp4.Track) placed {
	earliest, decode := int64(math.MaxInt64), int64(0)
	for _, s := range t.Samples {
		earliest = min(earliest, decode+int64(s.Delay))
		decode += int64(s.Duration)
	}
	p := placed{Track: t, from: earliest, at: t.Start + earliest + t.Shift()}
	// ffmpeg shows every picture of a fragmented file, so only sound may begin before zero.
	if p.at < 0 && len(t.Edits) > 0 && t.Kind != mp4.Video {
		p.from, p.at = p.from-p.at, 0
	}
	p.from += liftDelays(t.Samples)
	return p
}

// liftDelays makes every delay positive and returns by how much. ffmpeg moves
// the pictures of a fragmented file against the sound if any is negative.
func liftDelays(samples []mp4.Sample) int64 {
	var lift int64
	for _, s := range samples {
		lift = max(lift, -int64(s.Delay))
	}
	for i := range samples {
		samples[i].Delay = int32(min(int64(samples[i].Delay)+lift, math.MaxInt32))
	}
	return lift
}

func (e *editor) shows(i int) int64 { return e.decode[i] + int64(e.track.Samples[i].Delay) }

// after returns the first sample that is decoded later than t.
func (e *editor) after(t int64) int {
	return sort.Search(len(e.decode), func(i int) bool { return e.decode[i] > t })
}

// extent returns the samples [first, end) that a decoder needs to show s.
func (e *editor) extent(s span) (first, end int) {
	samples, opening := e.track.Samples, len(e.out) == 0
	switch {
	case e.track.Kind == mp4.Video:
		first = max(e.after(s.from+e.reach)-1, 0)
		for ; first > 0 && (!samples[first].Key || e.shows(first) > s.from); first-- {
			e.budget--
		}
	case e.track.Kind == mp4.Audio && opening:
		// A sound decoder needs a run-up; ffmpeg gives it one second.
		first = max(e.after(s.from-int64(e.track.Timescale))-1, 0)
	default:
		first = e.after(s.from - 1)
	}
	for end = e.after(s.to + e.reach); end > first; end-- {
		if t := e.shows(end - 1); t < s.to && (t >= s.from || e.straddles(end-1, s)) {
			break
		}
		e.budget--
	}
	e.budget -= end - first
	return first, end
}

// straddles reports whether the film opens in the middle of sound frame i.
func (e *editor) straddles(i int, s span) bool {
	return e.track.Kind == mp4.Audio && e.shows(i) < s.from && e.shows(i)+int64(e.track.Samples[i].Duration) > s.from
}

func (e *editor) play(s span, closing bool) {
	first, end := e.extent(s)
	opening, earliest := len(e.out) == 0, int64(math.MaxInt64)
	var afterEarliest int
	for i := first; i < end && e.budget >= 0; i++ {
		sample, shows := e.track.Samples[i], e.shows(i)
		early, late := shows < s.from, shows >= s.to
		begins := max(shows, s.from)
		if (!early || e.straddles(i, s)) && begins < earliest {
			earliest, afterEarliest = begins, len(e.out)+1
		}
		// The stream's own edit list hides what comes before the film begins.
		sample.Hidden = late || early && !opening
		if sample.Hidden && (early || !closing) {
			shows = e.last - s.at + s.from
		}
		e.add(sample, e.decode[i]-s.from+s.at, shows-s.from+s.at)
		if opening && early {
			e.lead = len(e.out)
		}
	}
	if opening && len(e.out) > 0 {
		e.begins = earliest - s.from + s.at
		if e.lead > 0 {
			e.lead = max(e.lead, afterEarliest)
		}
	}
}

// add appends a sample at the given film times. A hidden one takes no time.
func (e *editor) add(s mp4.Sample, decode, shows int64) {
	if len(e.out) == 0 {
		e.first = decode
	} else {
		step := max(decode-e.last, 1)
		if s.Hidden {
			step = 0
		}
		duration := mp4.SampleDuration(step)
		e.out[len(e.out)-1].Duration = duration
		decode = e.last + int64(duration)
	}
	s.Delay = int32(min(max(shows-decode, math.MinInt32), math.MaxInt32))
	e.out, e.last = append(e.out, s), decode
}
