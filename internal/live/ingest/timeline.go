package ingest

import (
	"slices"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/live/mpegts"
	"pbstream/internal/media/mp4"
)

// Times here count 90 kHz ticks of the feed, unless they are a frame's.
const (
	clock      mp4.Timescale = 90_000
	second                   = int64(clock)
	sliceTicks               = second * int64(live.SliceLength) / int64(time.Second)
	maxLag                   = second * int64(live.MaxLag) / int64(time.Second)
	// maxLead is how far sound may be ahead of the pictures that it comes with.
	maxLead = 3 * second / 2
	// A step of the timestamps up to usualStep is taken at its word. One up to longestStep is if the stream has
	// been away as long, or the sound has gone on meanwhile. Any other is a jump, and is closed up.
	usualStep, longestStep = second + second/10, 10 * second
	// maxDelay is more than sixteen pictures are ever shown after they are decoded.
	maxDelay = 20 * second
)

// between returns the time from one timestamp to another, by the shorter way round.
func between(from, to int64) int64 { return (to-from+mpegts.Wrap/2)&(mpegts.Wrap-1) - mpegts.Wrap/2 }

// timeline gives frames their places in the feed's time. The first track guides: it alone moves the time on, and the
// others keep the distance from it that their timestamps have.
type timeline struct {
	slicer
	counts Counts

	// A timestamp plus shift is a time, modulo mpegts.Wrap. former is the shift before the last jump, which
	// the sound makes a little later.
	shift, former int64
	guided        bool          // the stretch has had a frame of the guide
	at, step      int64         // that frame's time, and the usual distance between two
	arrived       time.Duration // when it came
	broken        bool          // pictures are missing, so the next must be a key frame
	showFrom      int64         // pictures that show earlier lean on missing ones
}

// begin starts a stretch, whose first timestamp is origin, where the feed has got to.
func (l *timeline) begin(format live.Format, origin int64) {
	l.open(format)
	l.at, l.step, l.guided, l.broken, l.showFrom = l.number*sliceTicks, second/25, false, true, 0
	l.shift = l.at - origin
	l.former = l.shift
}

func (l *timeline) add(now time.Duration, f frame) {
	switch track := f.input.track; {
	case track == 0:
		l.guide(now, f)
	case track != noTrack:
		l.follow(track, f)
	}
}

func (l *timeline) guide(now time.Duration, f frame) {
	if l.broken = l.broken || f.afterLoss; f.data == nil {
		return
	}
	f.delay = min(f.delay, maxDelay)
	t := l.at + between(l.at, f.decode+l.shift)
	switch step := t - l.at; {
	case !l.guided:
		t = l.reanchor(f, t)
	case !l.believes(now, step):
		l.counts.Jumps++
		t = l.reanchor(f, l.at+l.step)
	case step <= usualStep && !f.afterLoss:
		l.step = step
	}
	l.at, l.arrived, l.guided = t, now, true
	if f.input.Sound {
		l.sound(0, t, f.data)
	}
	for track := 1; track < len(l.format); track++ {
		l.fill(track, l.ticks(track, t-maxLag))
	}
	if l.advance(t); !f.input.Sound {
		l.picture(t, f)
	}
}

func (l *timeline) believes(now time.Duration, step int64) bool {
	if step <= 0 || step > longestStep {
		return false
	}
	passed := clock.Ticks(now - l.arrived)
	if len(l.format) > 1 {
		passed = max(passed, l.endOf(1)-l.at)
	}
	return step <= usualStep || step <= passed+second/2
}

// reanchor shifts the timestamps so that a frame has the time t, or, if it is a key frame, as much later as lets it
// show after all before it.
func (l *timeline) reanchor(f frame, t int64) int64 {
	if f.key && !f.input.Sound {
		t = max(t, l.shown+1-f.delay)
	}
	l.former, l.shift = l.shift, t-f.decode
	return t
}

func (l *timeline) picture(t int64, f frame) {
	if l.broken && f.key {
		l.broken, l.showFrom = false, t+f.delay
	}
	if l.broken || t+f.delay < l.showFrom {
		l.counts.Dropped++
		return
	}
	if f.key {
		l.format = slices.Clone(l.format) // finished slices have the old one
		l.format[0].Description = f.input.pictures.description
	}
	if !l.put(live.Frame{Decode: t, Duration: uint32(l.step), Delay: int32(f.delay), Key: f.key, Data: f.data}) {
		l.counts.Dropped++
		l.broken = true
	}
}

func (l *timeline) follow(track int, f frame) {
	end, frameTicks := l.endOf(track), mp4.Rescale(soundFrameTicks, l.format[track].Timescale, clock)
	t := l.at + between(l.at, f.decode+l.shift)
	if old := between(end, f.decode+l.former); max(old, -old) < min(frameTicks, max(t-end, end-t)) {
		t = end + old
	}
	// Where pictures are rare, the sound is rightly far ahead of the last.
	if t <= l.at+maxLead || t <= end+frameTicks && t <= l.at+longestStep {
		l.sound(track, t, f.data)
	}
}

// sound keeps a track without gaps, as players drift or stall on them: it adds silence before a frame that is
// late by its own length or more, and leaves out one that is as early.
func (l *timeline) sound(track int, t int64, data []byte) {
	at := l.ticks(track, t)
	if l.ends[track] == 0 && t < sliceTicks {
		l.ends[track] = max(at, 0)
	}
	if l.fill(track, at); at > l.ends[track]-soundFrameTicks*3/4 {
		l.put(live.Frame{Track: track, Decode: l.ends[track], Duration: soundFrameTicks, Key: true, Data: data})
	}
}

// fill adds silence up to a time of the track's own.
func (l *timeline) fill(track int, until int64) {
	for l.ends[track]+soundFrameTicks <= until {
		data := silence(l.format[track].Description.Channels())
		if !l.put(live.Frame{Track: track, Decode: l.ends[track], Duration: soundFrameTicks, Key: true, Data: data}) {
			return
		}
		l.counts.Silences++
	}
}
