package server

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/server/lineup"
	"pbstream/internal/timetable"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// carrier is the channels that the titles of the windows scheme share. Only the reconciler uses it.
type carrier struct {
	timetable.Carrier
	groups catalog.Title // stands for them among those that are placed
}

// retime brings the shared channels up to date with the lineup. A large timetable takes seconds to make, so the
// caller must not hold the lock.
func (s *Server) retime(now time.Time) error {
	jobs, seats, channels, moreExpected := s.seats()
	changed, err := s.carrier.Step(now, seats, channels, moreExpected)
	s.mu.Lock()
	defer s.mu.Unlock()
	if changed {
		err = s.air.reserve(&s.carrier.groups, channels, seats)
	}
	if err != nil && !s.Ready() {
		return err
	}
	if err != nil {
		s.config.Log.Error("the shared channels stay as they are: " + err.Error())
	}
	for _, job := range jobs {
		t := s.jobs[job].title
		if changed && err == nil {
			s.reseat(job, t)
		}
		if t.seat.Told == nil && !t.seat.Leaving && (changed || err != nil) {
			s.keepWaiting(t, err)
		}
	}
	return nil
}

// seats returns the titles of the windows scheme, with what the lineup says of them.
func (s *Server) seats() (jobs []lineup.Job, seats []*timetable.Seat, channels int, moreExpected bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.lineup.Entries() {
		moreExpected = moreExpected || e.State == lineup.Packing || e.State == lineup.Copying
		if j := s.jobs[e.Job]; j != nil && j.title != nil && j.title.seat != nil {
			seat := j.title.seat
			seat.Leaving, seat.Popularity = e.State == lineup.Leaving, cmp.Or(e.Popularity, seat.Popularity, 1)
			jobs = append(jobs, e.Job)
		}
	}
	// The order must not change when a title leaves, or with the order of a scan.
	slices.SortFunc(jobs, func(a, b lineup.Job) int {
		x, y := s.jobs[a].title.entry.Root, s.jobs[b].title.entry.Root
		return cmp.Or(slices.Compare(x[:], y[:]), cmp.Compare(a, b))
	})
	for _, job := range jobs {
		seats = append(seats, s.jobs[job].title.seat)
	}
	// The first timetable is of the titles that were there at the start, whatever is being copied.
	return jobs, seats, s.library.Default.Settings.Channels, !s.lineup.Ready() || moreExpected && s.Ready()
}

// reseat sends a title as its seat says, and tells the lineup and the catalogue.
func (s *Server) reseat(job lineup.Job, t *title) {
	before := t.entry.Plan
	s.air.seat(t, s.carrier.groups.FirstGroup)
	if t.seat.Told == nil || t.seat.Leaving {
		return
	}
	s.lineup.Retimed(job, lineup.Channels(t.seat.Told))
	s.edition.wrong = true
	if before.ChannelRate == 0 {
		s.logOnAir(t)
	} else if wait := units.Wait(t.seat.Told.LeastDelay()); wait != units.Wait(before.LeastDelay()) {
		s.config.Log.Info("the shared channels have a new timetable", "title", t.entry.Name, "wait", wait)
	}
}

func (s *Server) keepWaiting(t *title, err error) {
	if at := s.carrier.Changeover(); err == nil && !at.IsZero() {
		err = fmt.Errorf("the shared channels have room for it at %s, when every viewer who began before now has all of its title",
			at.Format(time.TimeOnly))
		s.config.Log.Info("not on the air yet, as "+err.Error(), "title", t.entry.Name)
	}
	t.heldBack = err
}

// reserve keeps groups for so many shared channels, and for any beyond them that are still in use.
func (a *air) reserve(groups *catalog.Title, channels int, seats []*timetable.Seat) error {
	for _, seat := range seats {
		for _, stream := range seat.Streams {
			channels = max(channels, stream.Channel+1)
		}
	}
	if groups.Plan != nil && groups.Channels() >= channels {
		return nil
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	others := slices.DeleteFunc(slices.Clone(a.placed), func(t catalog.Title) bool { return t.Plan != nil && t.Plan == groups.Plan })
	wider := catalog.Title{Root: sha256.Sum256(a.publisher.Shelf[:]), Plan: &plan.Plan{Segments: make([]plan.Segment, channels)}}
	first, err := a.groups.Place(a.identity.Key(), wider, others)
	if err != nil {
		return err
	}
	wider.FirstGroup = first
	*groups, a.placed = wider, append(others, wider)
	return nil
}

// seat replaces a title's channels by its seat's streams, and lists it if it takes viewers.
func (a *air) seat(t *title, firstGroup int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sendSeat(t, firstGroup)
}

func (a *air) sendSeat(t *title, firstGroup int) {
	var channels []broadcast.Channel
	if told := t.seat.Told; told != nil {
		t.entry.Plan, t.entry.FirstGroup = told, firstGroup
		delete(a.side.entries, t)
		if !t.seat.Leaving && !slices.Contains(a.titles, t) {
			a.titles = append(a.titles, t)
		}
		content, needs := t.entry.ContentOf(0), lineup.Channels(told)
		for i, stream := range t.seat.Streams {
			channels = append(channels, broadcast.Channel{
				Group: a.groups.At(firstGroup + stream.Channel), Interval: stream.Interval, Phase: &stream.Phase, Batch: 1,
				PayloadBytes: told.Segments[i].SymbolBytes, Source: fading{shifted{t.pack.Cycle(0, i, content), stream.Shift}, t, needs[i].Needed},
			})
		}
	}
	if t.flow != nil {
		t.flow.Remove()
	}
	t.flow = a.broadcaster.Add(channels)
}

// shifted is a cycle that runs so many slots ahead of the time.
type shifted struct {
	broadcast.Source
	slots int64
}

func (s shifted) Fill(slot int64, packets []transport.Packet, scratch []byte) int {
	return s.Source.Fill(slot+s.slots, packets, scratch)
}
