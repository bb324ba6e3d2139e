package mp4

import "pbstream/internal/media/box"

// readTable builds the samples that a track lists in the movie box.
func (r *reader) readTable(t *Track, stbl []byte) error {
	sizes, ok := readSizes(stbl)
	if !ok {
		return damaged("its table of sample sizes is incomplete")
	}
	if sizes.count == 0 {
		return nil
	}
	var err error
	if t.Kind == Audio && sizes.constant > 0 && oneTickEach(box.Find(stbl, "stts")) {
		err = r.readRawSound(t, stbl, sizes)
	} else {
		err = r.readSamples(t, stbl, sizes)
	}
	t.Indexed = len(t.Samples)
	for _, s := range t.Samples {
		r.next[t] += int64(s.Duration)
	}
	return err
}

func (r *reader) readSamples(t *Track, stbl []byte, sizes sizeTable) error {
	if err := r.spend(sizes.count); err != nil {
		return err
	}
	t.Samples = make([]Sample, 0, sizes.count)
	for ch := range chunks(stbl) {
		offset := ch.offset
		for range min(ch.samples, sizes.count-int64(len(t.Samples))) {
			size := sizes.at(len(t.Samples))
			t.Samples = append(t.Samples, Sample{Offset: offset, Size: size, Description: ch.description})
			offset += int64(size)
		}
	}
	if len(t.Samples) == 0 {
		return damaged("its index does not say where the samples are")
	}
	if !readDurations(t.Samples, box.Find(stbl, "stts")) {
		return damaged("its index does not say when the samples play")
	}
	readDelays(t.Samples, box.Find(stbl, "ctts"))
	readKeys(t, box.Find(stbl, "stss"), box.Find(stbl, "stps"))
	return nil
}

// readRawSound groups uncompressed sound, whose table has an entry for every
// tick, into samples of ordinary length.
func (r *reader) readRawSound(t *Track, stbl []byte, sizes sizeTable) error {
	const groupTicks = 1024
	frameTicks, frameBytes := t.Description().rawFrame(sizes.constant)
	group := max(groupTicks/frameTicks, 1) * frameTicks
	left := sizes.count
	for ch := range chunks(stbl) {
		offset, ticks := ch.offset, min(ch.samples, left)
		left -= ticks
		if err := r.spend((ticks + group - 1) / group); err != nil {
			return err
		}
		for ; ticks > 0; ticks -= group {
			n := min(ticks, group)
			size := n / frameTicks * frameBytes
			t.Samples = append(t.Samples, Sample{
				Offset: offset, Size: uint32(size), Duration: uint32(n), Description: ch.description, Key: true,
			})
			offset += size
		}
	}
	return nil
}

func oneTickEach(stts []byte) bool {
	c := box.Read(box.Skip(stts, 4))
	entries, _, duration := c.U32(), c.U32(), c.U32()
	return entries == 1 && duration == 1
}

// readDurations lets the last entry stand for samples that the table forgot.
func readDurations(samples []Sample, stts []byte) bool {
	c := box.Read(box.Skip(stts, 4))
	entries := c.Count(8)
	// Some muxers step back in time with a negative duration. Decode times
	// must ascend, so the following samples pay that back.
	var debt int64
	for i := range entries {
		n, ticks := min(int64(c.U32()), int64(len(samples))), int64(int32(c.U32()))
		if i == entries-1 {
			n = int64(len(samples))
		}
		for j := range n {
			duration := ticks
			if ticks < 0 || debt > 0 {
				duration = max(ticks-debt, 1)
				debt += duration - ticks
			}
			samples[j].Duration = uint32(duration)
		}
		samples = samples[n:]
	}
	return entries > 0
}

// readDelays reads the offsets as signed in both versions, as muxers write them.
func readDelays(samples []Sample, ctts []byte) {
	c := box.Read(box.Skip(ctts, 4))
	for range c.Count(8) {
		n, delay := min(int64(c.U32()), int64(len(samples))), int32(c.U32())
		for j := range n {
			samples[j].Delay = delay
		}
		samples = samples[n:]
	}
}

// readKeys also takes QuickTime's partial sync samples, which begin open GOPs.
func readKeys(t *Track, stss, stps []byte) {
	if stss == nil || t.Kind != Video {
		for i := range t.Samples {
			t.Samples[i].Key = true
		}
		return
	}
	for _, table := range [][]byte{stss, stps} {
		c := box.Read(box.Skip(table, 4))
		for range c.Count(4) {
			if n := int64(c.U32()); n >= 1 && n <= int64(len(t.Samples)) {
				t.Samples[n-1].Key = true
			}
		}
	}
}
