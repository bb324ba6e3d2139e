// Package placementsim applies the cost model of edge servers: to repeat the findings of Biersack et al., and to fill
// the disks of real edges.
package placementsim

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"pbstream/internal/textfile"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/placement"
)

// Limits of a catalogue.
const (
	MaxTitles   = 2000
	MaxDuration = 100 * time.Hour
	MinDemand   = 1e-6
	MaxDemand   = 1e9
	maxBytes    = 16 << 20
)

// Entry is a title as `pbclient list --json` prints it, to which people may add its demand.
type Entry struct {
	Name     string              `json:"name"`
	Duration float64             `json:"duration"`
	BitRate  units.BitsPerSecond `json:"bit_rate"`
	Demand   *float64            `json:"demand"` // viewers who start within one length
}

// Zipf gives the title of rank r the demand Top/r^Slope.
type Zipf struct{ Top, Slope float64 }

// titles takes the entries' order as their rank, for those without a demand.
func (z Zipf) titles(entries []Entry) []placement.Title {
	titles := make([]placement.Title, len(entries))
	for i, e := range entries {
		demand := z.Top / math.Pow(float64(i+1), z.Slope)
		if e.Demand != nil {
			demand = *e.Demand
		}
		titles[i] = placement.Title{Length: time.Duration(e.Duration * float64(time.Second)), BitRate: float64(e.BitRate), Demand: max(demand, MinDemand)}
	}
	return titles
}

// Copies returns a catalogue of titles that differ only in their names.
func Copies(count int, of Entry) []Entry {
	entries := make([]Entry, count)
	for i := range entries {
		entries[i] = of
		entries[i].Name = fmt.Sprintf("title-%d", i+1)
	}
	return entries
}

// ReadCatalogue reads a JSON list of entries.
func ReadCatalogue(r io.Reader) (entries []Entry, err error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxBytes {
		return nil, fmt.Errorf("the file has more than %d MiB; keep the %d most popular titles", maxBytes>>20, MaxTitles)
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal([]byte(text), &entries); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
			err = fmt.Errorf("%q cannot be the %s", wrong.Field, wrong.Value)
		} else if ok {
			err = errors.New("this is not a list of titles")
		}
		return nil, fmt.Errorf("%w; give what `pbclient list --json` prints", err)
	}
	if len(entries) == 0 || len(entries) > MaxTitles {
		return nil, fmt.Errorf("there are %d titles; give between 1 and %d", len(entries), MaxTitles)
	}
	for i, e := range entries {
		if e.Name == "" || e.Duration < 0.001 || e.Duration > MaxDuration.Seconds() || e.BitRate < 1 || e.BitRate > units.MaxRate {
			return nil, fmt.Errorf(`title %d needs a "name", a "duration" in seconds of up to %g hours and a "bit_rate"`, i+1, MaxDuration.Hours())
		}
		if e.Demand != nil && (*e.Demand < 0 || *e.Demand > MaxDemand) {
			return nil, fmt.Errorf(`title %d: "demand" must be between 0 and %g`, i+1, MaxDemand)
		}
	}
	return entries, nil
}
