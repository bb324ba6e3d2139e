// Package sim runs the real tuner against a broadcast in virtual time, packet by packet.
package sim

import (
	"math/rand/v2"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// Result is how a viewing went.
type Result struct {
	Wait      time.Duration // from the request to the start of play
	Stalls    int
	Paused    time.Duration // in stalls
	MostLanes int           // the most channels on the link at once, those just left included
	Heard     []int         // symbols that arrived, for each segment
	Finished  bool          // false if the title was not through after a hundred times its length
}

// Watch plays a title from its start with so many lanes. The request comes at a random phase of every channel.
func Watch(p *plan.Plan, lanes int, link Link, random *rand.Rand) Result {
	return WatchPath(p, 0, lanes, link, random)
}

// WatchPath is Watch for a path of a title that may branch. A deferred choice is made as late as the plan allows.
func WatchPath(p *plan.Plan, path, lanes int, link Link, random *rand.Rand) Result {
	w := &world{plan: p, link: link, tuner: tuner.New(quality.Title{Plans: []*plan.Plan{p}}, tuner.Policy{})}
	w.tuner.SetBudget(tuner.Budget{Rate: units.BitsPerSecond(lanes) * p.ChannelRate, Strict: true})
	w.result.Heard = make([]int, len(p.Segments))
	for _, s := range p.Segments {
		period := s.Period()
		tally, _ := fountain.NewTally(s.Shape) // a plan's shapes are valid
		w.channels = append(w.channels, channel{
			tally: tally, period: period,
			phase: time.Duration(random.Int64N(int64(period))), origin: random.Int64N(s.Slots()),
		})
	}
	viewing := w.tuner.Open(tuner.Position{}, tuner.Wish{}, 0)
	started, way := false, newWay(p, path)
	for w.now < 100*(p.Duration+time.Minute) {
		choice := way.follow(w, viewing, started)
		w.step(viewing, way.settled)
		if !started && !viewing.Held() {
			started, w.result.Wait = true, w.now
		}
		if !viewing.Held() && choice == tuner.Never && viewing.Segment() == way.settled && w.channels[viewing.Segment()].tally.Done() {
			w.result.Finished = true
			break
		}
		next := w.nextEvent()
		if started {
			next = min(next, max(w.now, w.result.Wait+w.result.Paused+choice))
		}
		if started && viewing.Held() {
			w.result.Paused += next - w.now
		}
		w.deliver(next)
	}
	w.result.Stalls = viewing.Stalls()
	return w.result
}

type channel struct {
	tally         *fountain.Tally
	period, phase time.Duration // batch b is sent at phase + b × period
	origin        int64         // the slot of batch 0
	next          int64         // the next batch that can arrive
}

type world struct {
	plan     *plan.Plan
	link     Link
	tuner    *tuner.Tuner
	channels []channel
	now      time.Duration
	result   Result
}

func (w *world) Missing(c tuner.Channel) int { return w.channels[c.Segment].tally.Missing() }
func (w *world) Repeats(c tuner.Channel, fresh int) int {
	return w.channels[c.Segment].tally.Repeats(fresh)
}

// step runs the tuner, and a player that reads whatever it is given at once, up to a segment.
func (w *world) step(v *tuner.Viewing, last int) {
	for again := true; again; {
		for _, change := range w.tuner.Step(w.now, w) {
			if c := &w.channels[change.Segment]; change.Join {
				c.next = int64((w.now + w.plan.JoinLatency - c.phase + c.period) / c.period)
			}
		}
		w.result.MostLanes = max(w.result.MostLanes, int(w.tuner.Load()/w.plan.ChannelRate))
		again = w.tuner.Reach(v, last, w.now, w)
	}
}

// nextEvent returns the next time at which the tuner wakes or a segment could be whole.
func (w *world) nextEvent() time.Duration {
	next := min(w.tuner.Wake(), w.now+time.Second)
	for i, c := range w.channels {
		if s := w.plan.Segments[i]; w.tuner.Joined(tuner.Channel{Segment: i}) {
			batches := int64((c.tally.Missing() - 1) * s.Blocks / s.Batch)
			next = min(next, c.phase+time.Duration(c.next+batches)*c.period)
		}
	}
	return next
}

func (w *world) deliver(until time.Duration) {
	for i := range w.channels {
		if !w.tuner.Joined(tuner.Channel{Segment: i}) {
			continue
		}
		c, s := &w.channels[i], &w.plan.Segments[i]
		for ; c.phase+time.Duration(c.next)*c.period <= until; c.next++ {
			at := c.phase + time.Duration(c.next)*c.period
			lost := w.link(at, i, s.Batch)
			for n := range s.Batch {
				if slot := c.origin + c.next*int64(s.Batch) + int64(n); lost>>n&1 == 0 {
					w.result.Heard[i]++
					w.tuner.Heard(at, tuner.Channel{Segment: i}, uint16(slot), c.tally.Add(s.At(slot)))
				}
			}
		}
	}
	w.now = until
}
