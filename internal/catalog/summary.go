package catalog

import (
	"math"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/internal/wire"
)

// formSummary marks a record that stands in for a full entry. The entries' own forms count from 1.
const formSummary = 0

// maxEntryBytes is the size of the largest full entry that a summary can refer to.
const maxEntryBytes = 32 << 10

// Summary is what a list of titles shows. It takes about an eighth of the room of a film's full entry.
type Summary struct {
	ID       Hash // the first half of the title's ID
	Duration time.Duration
	Size     int64
	Delivery Delivery
	// Bandwidth is the plan's sufficient one, and Wait the delay at it. Both are zero where the page held the
	// full entry, whose plan gives them.
	Bandwidth units.BitsPerSecond
	Wait      time.Duration
}

// reference says where a summary's full entry is to be had.
type reference struct {
	hash  Hash
	bytes int
	group int // index in the group range
}

// outline returns the part of a title's summary that takes no reckoning.
func outline(t Title) Summary {
	id := t.ID()
	if t.Live != nil {
		return Summary{ID: Hash(id[:]), Duration: t.Live.To - t.Live.From}
	}
	return Summary{ID: Hash(id[:]), Duration: t.Plan.PlayTime(), Size: t.Plan.PlaySize(), Delivery: t.Delivery}
}

func summarise(t Title) Summary {
	s := outline(t)
	if t.Live != nil {
		return s
	}
	s.Bandwidth = t.Plan.Sufficient()
	s.Wait = min(t.Plan.Delay(t.Plan.Lanes(s.Bandwidth)), plan.MaxDuration)
	return s
}

func encodeSummary(name string, s Summary, entry reference) []byte {
	b := wire.AppendInt(nil, formSummary)
	b = wire.AppendBytes(b, []byte(name))
	b = append(b, s.ID[:]...)
	b = wire.AppendInt(b, s.Duration/time.Microsecond)
	b = wire.AppendInt(b, s.Size)
	b = wire.AppendInt(b, s.Bandwidth)
	b = wire.AppendInt(b, (s.Wait+time.Millisecond-1)/time.Millisecond)
	b = append(b, entry.hash[:]...)
	b = wire.AppendInt(b, entry.bytes)
	return appendDelivery(wire.AppendInt(b, entry.group), s.Delivery)
}

// parseSummary reads what follows the form.
func parseSummary(r *wire.Reader) (name string, s Summary, entry reference, err error) {
	name = string(r.Bytes(MaxNameBytes))
	r.Fill(s.ID[:])
	s.Duration = time.Duration(r.Int64(plan.MaxDuration.Microseconds())) * time.Microsecond
	s.Size = r.Int64(math.MaxInt64)
	s.Bandwidth = units.BitsPerSecond(r.Int64(int64(units.MaxRate)))
	s.Wait = time.Duration(r.Int64(plan.MaxDuration.Milliseconds())) * time.Millisecond
	r.Fill(entry.hash[:])
	entry.bytes, entry.group = r.Int(maxEntryBytes), r.Int(maxGroups)
	s.Delivery = readDelivery(r)
	if r.Err() != nil || name != CleanName(name) || s.Duration == 0 || entry.bytes == 0 {
		err = wire.ErrMalformed
	}
	return name, s, entry, err
}
