package mp4

import (
	"math/bits"

	"pbstream/internal/media/box"
)

// Flags of a track fragment header (tfhd).
const (
	hasBaseOffset      = 0x1
	hasDescription     = 0x2
	hasDefaultDuration = 0x8
	hasDefaultSize     = 0x10
	hasDefaultFlags    = 0x20
	baseIsMoof         = 0x20000
)

// Flags of a track run (trun).
const (
	hasDataOffset = 0x1
	hasFirstFlags = 0x4
	hasDurations  = 0x100
	hasSizes      = 0x200
	hasFlags      = 0x400
	hasDelays     = 0x800
)

// Flags of a sample.
const (
	keyFlags    = 0x02000000 // depends on no other sample
	nonKeyFlags = 0x01010000 // depends on others, and is no sync sample
)

// defaults stand for the fields that a fragment leaves out.
type defaults struct {
	description, duration, size, flags uint32
}

func (m *Movie) readDefaults(mvex []byte) {
	for trex := range box.All(mvex) {
		c := box.Read(box.Skip(trex.Body, 4))
		if t := m.track(c.U32()); t != nil && trex.Type == "trex" {
			t.defaults = defaults{c.U32(), c.U32(), c.U32(), c.U32()}
		}
	}
}

func (m *Movie) track(id uint32) *Track {
	for _, t := range m.Tracks {
		if t.ID == id {
			return t
		}
	}
	return nil
}

func (r *reader) readFragment(moof []byte, moofOffset int64) error {
	// A track fragment that names no base goes on where the one before it ended.
	offset := moofOffset
	for traf := range box.All(moof) {
		if traf.Type != "traf" {
			continue
		}
		c := box.Read(box.Find(traf.Body, "tfhd"))
		_, flags := c.Full()
		t := r.movie.track(c.U32())
		if t == nil {
			return damaged("a fragment belongs to no track")
		}
		if flags&hasBaseOffset != 0 {
			offset = int64(c.U64())
		} else if flags&baseIsMoof != 0 {
			offset = moofOffset
		}
		d := defaults{
			description: optional(c, flags&hasDescription, t.defaults.description),
			duration:    optional(c, flags&hasDefaultDuration, t.defaults.duration),
			size:        optional(c, flags&hasDefaultSize, t.defaults.size),
			flags:       optional(c, flags&hasDefaultFlags, t.defaults.flags),
		}
		var err error
		if offset, err = r.readRuns(t, traf.Body, d, offset); err != nil {
			return err
		}
	}
	return nil
}

func optional(c *box.Cursor, present, otherwise uint32) uint32 {
	if present != 0 {
		return c.U32()
	}
	return otherwise
}

// readRuns adds the samples of a track fragment, and returns where its data ends.
func (r *reader) readRuns(t *Track, traf []byte, d defaults, base int64) (int64, error) {
	if tfdt := box.Find(traf, "tfdt"); tfdt != nil {
		c := box.Read(tfdt)
		version, _ := c.Full()
		r.continueAt(t, min(max(int64(c.Wide(version)), -farthest), farthest))
	}
	offset := base
	for trun := range box.All(traf) {
		if trun.Type != "trun" {
			continue
		}
		c := box.Read(trun.Body)
		_, flags := c.Full()
		count := int64(c.U32())
		if flags&hasDataOffset != 0 {
			offset = base + int64(int32(c.U32()))
		}
		sampleFlags := optional(c, flags&hasFirstFlags, d.flags)
		entrySize := 4 * int64(bits.OnesCount32(flags&(hasDurations|hasSizes|hasFlags|hasDelays)))
		if c.Short() || count*entrySize > int64(len(c.Rest())) {
			return 0, damaged("a fragment's table is incomplete")
		}
		if err := r.spend(count); err != nil {
			return 0, err
		}
		for range count {
			s := Sample{Offset: offset, Description: descriptionIndex(d.description)}
			s.Duration = SampleDuration(int64(int32(optional(c, flags&hasDurations, d.duration))))
			s.Size = optional(c, flags&hasSizes, d.size)
			s.Key = optional(c, flags&hasFlags, sampleFlags)&nonKeyFlags == 0 || t.Kind != Video
			s.Delay = int32(optional(c, flags&hasDelays, 0))
			if t.Kind != Data {
				t.Samples = append(t.Samples, s)
			}
			r.next[t] += int64(s.Duration)
			offset += int64(s.Size)
			sampleFlags = d.flags
		}
	}
	return offset, nil
}

// continueAt makes the next sample of t decode at the given time by stretching
// or shortening the last one. Where a clock starts again, time simply goes on.
func (r *reader) continueAt(t *Track, decode int64) {
	if len(t.Samples) == 0 {
		t.Start = decode
	} else {
		last := &t.Samples[len(t.Samples)-1]
		if duration := int64(last.Duration) + decode - r.next[t]; duration > 0 {
			last.Duration = SampleDuration(duration)
		}
	}
	r.next[t] = decode
}
