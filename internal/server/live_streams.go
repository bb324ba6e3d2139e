package server

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/catalog"
	"pbstream/internal/demand/runner"
	"pbstream/internal/live"
	"pbstream/internal/units"
)

const (
	// shiftRisk is higher than the live edge's, as a viewer who is behind fetches what it loses.
	shiftRisk = 0.01
	// A runner's clock may be off the live edge's by so much. A viewer fetches what an early edge has sent before it
	// joins, and a late one uses up its cushion.
	mostEarly, mostLate = 400 * time.Millisecond, 800 * time.Millisecond
)

// shifting sends merged streams to the viewers who are behind a feed's live edge. A runner counts on an edge that
// keeps time, so it is replaced when the edge does not, and the viewers ask again from where they are.
type shifting struct {
	mu      sync.Mutex
	pool    *runner.Pool
	runner  *runner.Runner // nil if there is nothing to send
	id      catalog.ID
	title   runner.Title
	earlier runner.Stats // the counts of the runners that have been replaced
}

// keepTime follows the sending of a slice on the live edge.
func (f *feed) keepTime(id catalog.ID, number int64, now time.Time) {
	s, bitRate := &f.shifting, f.Stats().BitRate
	s.mu.Lock()
	defer s.mu.Unlock()
	if was := s.title.Live; was != nil && s.id == id {
		late, rate := now.Sub(was.At)-live.TimeOf(number-was.Number), f.rate(bitRate)
		if -mostEarly < late && late < mostLate && rate < 2*s.title.Rate && s.title.Rate < 2*rate {
			return
		}
	}
	f.offer(id, bitRate, runner.Title{Live: &runner.Live{Number: number, At: now, Group: f.group}})
}

// standStill offers the window of a feed that does not run as a film.
func (f *feed) standStill() {
	s, stats := &f.shifting, f.Stats()
	s.mu.Lock()
	defer s.mu.Unlock()
	if next := live.NumberAt(stats.To); stats.State != catalog.FeedRunning && next > 0 && (s.id != stats.ID || s.title.Parcels != next) {
		f.offer(stats.ID, stats.BitRate, runner.Title{Parcels: next})
	}
}

// offer completes a title and replaces the runner. The caller holds the lock.
func (f *feed) offer(id catalog.ID, bitRate units.BitsPerSecond, t runner.Title) {
	s, a := &f.shifting, f.server.air
	if a.streams.hub == nil {
		return
	}
	t.Content, t.Slot, t.Pool, t.Rate = id.Content(), live.SliceLength, s.pool, f.rate(bitRate)
	t.Code, t.PacketOverhead, t.JoinLatency = f.code, a.settings.PacketOverhead, a.settings.JoinLatency
	t.Code.Risk, t.Read = shiftRisk, func(number int64) ([]byte, error) { return f.parcel(id, number) }
	next := a.streams.hub.Offer(id, t)
	s.retire()
	s.runner, s.id, s.title = next, id, t
}

// retire closes the runner. The caller holds the lock.
func (s *shifting) retire() {
	if s.runner != nil {
		s.runner.Close()
		s.earlier, s.runner = s.sum(), nil
	}
}

func (s *shifting) sum() (stats runner.Stats) {
	if s.runner != nil {
		stats = s.runner.Stats()
	}
	stats.Bytes, stats.Skipped = stats.Bytes+s.earlier.Bytes, stats.Skipped+s.earlier.Skipped
	return stats
}

func (s *shifting) stats() runner.Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sum()
}

func (s *shifting) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retire()
}

func (s *shifting) scrape(to chan<- prometheus.Metric, name string) {
	stats := s.stats()
	titleViewers.Send(to, float64(stats.Viewers), name)
	titleStreams.Send(to, float64(stats.Streams), name)
	skippedParcels.Send(to, float64(stats.Skipped), name)
	sentBytes.Send(to, float64(stats.Bytes), name)
}
