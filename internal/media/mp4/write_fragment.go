package mp4

import (
	"math"
	"slices"

	"pbstream/internal/media/box"
)

// Run is a stretch of one track's samples, all with the same description.
type Run struct {
	Track   *Track
	Decode  int64 // time of the first sample
	Samples []Sample
}

// Size is the number of bytes in the run's samples.
func (r Run) Size() int64 {
	var size int64
	for _, s := range r.Samples {
		size += int64(s.Size)
	}
	return size
}

// AppendRuns divides samples, the first of which decodes at the given time, into runs.
//
// A hidden sample begins a run: ffmpeg decodes and then drops the samples of a
// run that are no later than the last one before it.
func AppendRuns(runs []Run, t *Track, decode int64, samples []Sample) []Run {
	for len(samples) > 0 {
		n, next := 1, decode+int64(samples[0].Duration)
		for ; n < len(samples); n++ {
			if s, before := samples[n], samples[n-1]; s.Description != before.Description || s.Hidden && !before.Hidden {
				break
			}
			next += int64(samples[n].Duration)
		}
		runs = append(runs, Run{Track: t, Decode: decode, Samples: samples[:n]})
		decode, samples = next, samples[n:]
	}
	return runs
}

// ChooseDefaults takes a sample from the middle of the track as typical, so
// that most fragments need not repeat its duration and flags.
func (t *Track) ChooseDefaults() {
	t.defaults = defaults{description: 1, flags: keyFlags}
	if len(t.Samples) > 0 {
		t.defaults.duration = t.Samples[len(t.Samples)/2].Duration
	}
	if t.Kind == Video {
		t.defaults.flags = nonKeyFlags
	}
}

// ShareDefaults makes the track's fragments fit the init that describes another.
func (t *Track) ShareDefaults(with *Track) { t.defaults = with.defaults }

// AppendFragmentHeader appends a moof box and the header of its mdat box. The
// caller goes on with the bytes of the runs' samples, in order.
func AppendFragmentHeader(b []byte, sequence uint32, runs []Run) []byte {
	w := box.Writer{B: b}
	offsetFields := make([]int, len(runs))
	w.Box("moof", func() {
		w.Full("mfhd", 0, 0, func() { w.U32(sequence) })
		for i, r := range runs {
			w.Box("traf", func() { offsetFields[i] = r.write(&w) })
		}
	})
	writeDataHeader(&w, runs)
	offset := int64(len(w.B) - len(b))
	for i, r := range runs {
		w.Patch32(offsetFields[i], uint32(offset))
		offset += r.Size()
	}
	return w.B
}

// MaxFragmentSize keeps the offsets within a fragment inside their signed 32 bits.
const MaxFragmentSize = 1 << 30

func writeDataHeader(w *box.Writer, runs []Run) {
	size := int64(box.HeaderSize)
	for _, r := range runs {
		size += r.Size()
	}
	w.U32(uint32(size))
	w.Text("mdat")
}

func (s Sample) flags() uint32 {
	if s.Key {
		return keyFlags
	}
	return nonKeyFlags
}

// fields decides what the run's header states once and what its table states
// for every sample.
func (r Run) fields() (header, table uint32) {
	first, last, d := r.Samples[0], r.Samples[len(r.Samples)-1], r.Track.defaults
	some := func(f func(Sample) bool) bool { return slices.ContainsFunc(r.Samples, f) }
	header, table = baseIsMoof, hasDataOffset|hasSizes
	if first.Description != 0 {
		header |= hasDescription
	}
	if some(func(s Sample) bool { return s.Duration != first.Duration }) {
		table |= hasDurations
	} else if first.Duration != d.duration {
		header |= hasDefaultDuration
	}
	switch {
	case slices.ContainsFunc(r.Samples[1:], func(s Sample) bool { return s.Key != last.Key }):
		table |= hasFlags
	case first.Key != last.Key:
		table |= hasFirstFlags
	}
	if table&hasFlags == 0 && last.flags() != d.flags {
		header |= hasDefaultFlags
	}
	if some(func(s Sample) bool { return s.Delay != 0 }) {
		table |= hasDelays
	}
	return header, table
}

// write returns the position of the data offset, which is known only later.
func (r Run) write(w *box.Writer) (offsetField int) {
	header, table := r.fields()
	field := func(present, value uint32) {
		if present != 0 {
			w.U32(value)
		}
	}
	first := r.Samples[0]
	w.Full("tfhd", 0, header, func() {
		w.U32(r.Track.ID)
		field(header&hasDescription, uint32(first.Description)+1)
		field(header&hasDefaultDuration, first.Duration)
		field(header&hasDefaultFlags, r.Samples[len(r.Samples)-1].flags())
	})
	if r.Decode <= math.MaxInt32 {
		w.Full("tfdt", 0, 0, func() { w.U32(uint32(r.Decode)) })
	} else {
		w.Full("tfdt", 1, 0, func() { w.U64(uint64(r.Decode)) })
	}
	w.Full("trun", 0, table, func() {
		w.U32(uint32(len(r.Samples)))
		offsetField = len(w.B)
		w.U32(0)
		field(table&hasFirstFlags, first.flags())
		for _, s := range r.Samples {
			field(table&hasDurations, s.Duration)
			w.U32(s.Size)
			field(table&hasFlags, s.flags())
			field(table&hasDelays, uint32(s.Delay))
		}
	})
	return offsetField
}
