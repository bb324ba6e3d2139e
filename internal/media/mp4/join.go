package mp4

import (
	"bytes"
	"encoding/binary"
	"time"

	"pbstream/internal/media/box"
)

// DecodesLike reports whether a decoder that was set up for one description can take the samples of another.
// Two files from one encoder differ in their descriptions, if only in the bit rates that they state.
func (d Description) DecodesLike(other Description) bool {
	return d.Codec() == other.Codec() && bytes.Equal(d.setup(), other.setup())
}

// setup returns what a decoder needs beyond its codec's name, for the codecs where that varies.
func (d Description) setup() []byte {
	switch d.Format() {
	case "mp4a":
		const typeRateAndChannels = 2 // some encoders go on to deny extensions, and some do not
		_, config := decoderConfig(d.soundBox("esds"))
		return config[:min(len(config), typeRateAndChannels)]
	case "mp4v":
		_, config := decoderConfig(d.pictureBox("esds"))
		return config
	}
	return d.parameterSets()
}

// Lengthen makes the movie and its tracks announce a duration. Their edits, one at most, skip a lead-in.
func (m *Movie) Lengthen(duration time.Duration) {
	m.Duration = duration.Round(time.Millisecond)
	for _, t := range m.Tracks {
		if t.Length = t.Timescale.Ticks(duration); len(t.Edits) > 0 {
			t.Edits = []Edit{{MediaTime: t.Edits[0].MediaTime, Duration: t.Length}}
		}
	}
}

// Advance rewrites a fragment's moof box, in place, so that its samples play sooner: by the difference between
// two times, each taken to the nearest tick.
func (m *Movie) Advance(moof []byte, from, to time.Duration) error {
	for traf := range box.All(box.Find(moof, "moof")) {
		if traf.Type != "traf" {
			continue
		}
		t, tfdt := m.track(box.Read(box.Skip(box.Find(traf.Body, "tfhd"), 4)).U32()), box.Find(traf.Body, "tfdt")
		c := box.Read(tfdt)
		version, _ := c.Full()
		decode := int64(c.Wide(version))
		if t == nil || c.Short() {
			return damaged("a fragment has no track or no time")
		}
		decode = max(0, decode-t.Timescale.Ticks(from)+t.Timescale.Ticks(to))
		if version == 0 {
			binary.BigEndian.PutUint32(tfdt[4:], uint32(decode))
		} else {
			binary.BigEndian.PutUint64(tfdt[4:], uint64(decode))
		}
	}
	return nil
}
