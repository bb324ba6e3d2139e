package lineup

import (
	"fmt"
	"strings"
	"time"

	"pbstream/internal/units"
)

// State is where a title stands. The words are part of the status's JSON.
type State string

// A title passes through the first five in this order.
const (
	Copying State = "copying" // its file is still changing
	Packing State = "packing"
	Waiting State = "waiting" // for room in the total
	OnAir   State = "on-air"
	Leaving State = "leaving" // out of the catalogue, and sent for its last viewers
	Failed  State = "failed"
)

// Entry describes a title. A name has a second entry while an earlier pack of it is leaving.
type Entry struct {
	Name, Path string
	State      State
	Job        Job // of its broadcast, or 0
	Popularity float64
	Rate       units.BitsPerSecond // that it may send
	Repacking  bool                // it is on the air, and another pack is to take its place
	Ends       time.Time           // if it is leaving
	Err        error               // why its last job failed
}

// Entries returns the library's titles, and then those that are leaving.
func (l *Lineup) Entries() (entries []Entry) {
	for _, f := range l.films {
		e := Entry{Name: f.name, Path: f.Path, State: Packing, Popularity: f.wish.Popularity}
		if f.failure != nil {
			e.Err = f.failure.err
		}
		switch {
		case f.current != nil:
			e.State, e.Job, e.Rate, e.Repacking = OnAir, f.current.job, f.current.rate(), f.next != nil && !f.next.measuring
		case !f.settled:
			e.State = Copying
		case f.crowded || (f.next != nil && f.next.pack != nil):
			e.State = Waiting
		case f.failure != nil:
			e.State = Failed
		}
		entries = append(entries, e)
	}
	for _, b := range l.leaving {
		entries = append(entries, Entry{Name: b.name, Path: b.path, State: Leaving, Job: b.job, Rate: b.rate(), Ends: b.withdrawn.Add(b.needed())})
	}
	return entries
}

// Shown quotes a path that would otherwise break a line or steer a terminal.
func Shown(path string) string {
	if quoted := fmt.Sprintf("%q", path); quoted != `"`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(path)+`"` {
		return quoted
	}
	return path
}
