package adaptsim

import (
	"context"
	"slices"
	"time"

	"pbstream/internal/quality"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

// Outcome is how a viewing went. Times are in seconds, and a quality is the number of layers played.
type Outcome struct {
	Wait    float64     `json:"wait"`
	Quality float64     `json:"mean_quality"`
	Changes int         `json:"changes"`
	Waste   units.Share `json:"waste"` // of what was received, the share that was not played
	Stalls  int         `json:"stalls"`
	Paused  float64     `json:"paused"`
	Joins   int         `json:"joins"`
	Played  []Level     `json:"played"`
}

// Level is the quality from a moment on, counted from the request.
type Level struct {
	From   float64 `json:"from"`
	Layers int     `json:"layers"`
}

// world is a broadcast and one viewer. Reception advances in bulk, from one event to the next.
type world struct {
	title   quality.Title
	tuner   *tuner.Tuner
	viewing *tuner.Viewing
	lacking [][]time.Duration // by layer and segment: the listening that it still takes
	joined  []tuner.Channel
	now     time.Duration
	place   time.Duration // up to which the player has been served
	asks    time.Duration // when it wants more
	heard   time.Duration // summed over channels
	played  time.Duration // summed over layers
	outcome Outcome
}

// watch plays a title of equal layers to its end. The viewer waits at most maxWait for a better quality.
func watch(ctx context.Context, title quality.Title, policy tuner.Policy, maxWait time.Duration, trace Trace) (Outcome, error) {
	base := title.Plans[0]
	w := &world{title: title, tuner: tuner.New(title, policy)}
	for _, p := range title.Plans {
		var lacking []time.Duration
		for _, s := range p.Segments {
			lacking = append(lacking, s.TimeFor(s.Needed))
		}
		w.lacking = append(w.lacking, lacking)
	}
	w.viewing = w.tuner.Open(tuner.Position{}, tuner.Wish{Cap: tuner.NoCap, MaxWait: maxWait}, 0)
	for w.place < base.Duration {
		if err := ctx.Err(); err != nil {
			return Outcome{}, err
		}
		bandwidth, until := trace.at(w.now)
		w.tuner.SetBudget(tuner.Budget{Rate: units.BitsPerSecond(bandwidth * float64(layerRate))})
		for w.step(); w.play(); {
			w.step()
		}
		if w.place < base.Duration {
			w.advance(min(until, w.tuner.Wake(), w.asks))
		}
	}
	ups, downs := w.viewing.Changes()
	o := w.outcome
	o.Quality, o.Changes, o.Stalls = w.played.Seconds()/base.Duration.Seconds(), ups+downs, w.viewing.Stalls()
	o.Waste = units.Share(max(0, 1-w.played.Seconds()*float64(layerRate)/(w.heard.Seconds()*float64(channelRate))))
	return o, nil
}

func (w *world) Missing(c tuner.Channel) int {
	return int((w.lacking[c.Layer][c.Segment] + symbolTime - 1) / symbolTime)
}

func (w *world) Repeats(tuner.Channel, int) int { return 0 }

func (w *world) step() {
	for _, change := range w.tuner.Step(w.now, w) {
		if change.Join {
			w.joined = append(w.joined, change.Channel)
			w.outcome.Joins++
		} else {
			w.joined = slices.DeleteFunc(w.joined, func(c tuner.Channel) bool { return c == change.Channel })
		}
	}
}

// play is a player that takes each stretch as soon as it may. It reports whether the tuner must step again.
func (w *world) play() (moved bool) {
	base := w.title.Plans[0]
	for w.asks = tuner.Never; w.place < base.Duration; {
		segment := tuner.Channel{Segment: base.SegmentAt(offsetOf(w.place))}
		if w.tuner.Reach(w.viewing, segment.Segment, w.now, w) {
			return true
		}
		if w.viewing.Held() || w.Missing(segment) > 0 {
			break
		}
		// Stretches end with their segments, so that a layer changes where the paper's does.
		s := tuner.Stretch{Due: w.place, End: min(w.place+base.Duration/400, w.tuner.End(segment))}
		s.Bytes = slices.Repeat([]tuner.Span{{Offset: offsetOf(s.Due), Length: offsetOf(s.End) - offsetOf(s.Due)}}, len(w.lacking))
		layer, again := w.tuner.Choose(w.viewing, s, w.now, w)
		if again > 0 {
			w.asks = again
			break
		}
		w.show(s, layer+1)
	}
	return false
}

func (w *world) show(s tuner.Stretch, layers int) {
	o := &w.outcome
	if s.Due == 0 {
		o.Wait = w.now.Seconds()
	}
	if s.Due == 0 || o.Played[len(o.Played)-1].Layers != layers {
		o.Played = append(o.Played, Level{From: o.Wait + o.Paused + s.Due.Seconds(), Layers: layers})
	}
	w.place, w.played = s.End, w.played+time.Duration(layers)*(s.End-s.Due)
}

// advance receives until a time, or until a segment is whole.
func (w *world) advance(until time.Duration) {
	passed := until - w.now
	for _, c := range w.joined {
		passed = min(passed, w.lacking[c.Layer][c.Segment])
	}
	for _, c := range w.joined {
		w.lacking[c.Layer][c.Segment] -= passed
		w.heard += passed
	}
	if w.viewing.Held() && w.place > 0 {
		w.outcome.Paused += passed.Seconds()
	}
	w.now += passed
}
