package runner

import (
	"net/http"
	"sync/atomic"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
)

// seats counts the viewers of all titles' streams. Each holds a connection, as its programme may change at any time.
type seats struct {
	all   int64
	taken atomic.Int64
}

// seatsOf leaves a quarter of a port's connections to starts and repairs.
func seatsOf(connections int) int64 { return int64(connections) / 4 * 3 }

func (s *seats) free() int { return int(max(0, s.all-s.taken.Load())) }

func (s *seats) take() error {
	if s.taken.Add(1) <= s.all {
		return nil
	}
	s.give()
	return backchannel.Refuse(http.StatusServiceUnavailable,
		"it has connections for %d viewers of streams; wait, or have it send the title with --delivery auto", s.all)
}

func (s *seats) give() { s.taken.Add(-1) }

// rest returns how long one of a title's viewers may go without asking again, or 0 where they are few. One of many who
// has vanished keeps on the air for a while what others hear anyway.
func rest(viewers int) time.Duration {
	const many, eachSecond = 100, 20
	if viewers <= many {
		return 0
	}
	return min(time.Duration(viewers/eachSecond)*time.Second, demand.MaxRest)
}

// holding returns the bytes a second that it takes to keep the answers of so many viewers open, beside their renewals.
func holding(viewers int) float64 {
	if rest(viewers) == 0 {
		return 0
	}
	return pulseBytes * float64(viewers) / demand.Hold.Seconds()
}

// Hold returns how long a viewer's answer stays open.
func (s *Stage) Hold(v *Viewer) time.Duration {
	if v.merging == nil {
		return demand.Hold
	}
	return max(demand.Hold, rest(len(s.viewers)))
}
