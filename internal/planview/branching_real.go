package planview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// RealBranching returns the view of a real title's plan that has paths or entry points. It has a client for each
// path and each speed that the path is planned for. The caller names the title.
func RealBranching(p *plan.Plan, t plan.Title, r plan.Request) Branching {
	g, mean := p.Graph, float64(p.MeanRate())
	b := Branching{
		View: View{
			Scheme: "graph", Duration: p.PlayTime(), PlayRate: int64(mean),
			Notes:     []string{fmt.Sprintf("The waits allow for the varying bit rate, packet headers and %v loss.", p.Loss)},
			Bandwidth: float64(p.Rate()) / mean, ChannelRate: float64(p.ChannelRate) / mean,
		},
		Deferred: g.Kind == plan.Deferred, Entries: !g.Branches(),
	}
	for i, portion := range g.Portions {
		name := portion.Name
		if i == 0 && g.HasHead() {
			name = "(index)"
		} else if b.Entries {
			name = "from " + units.Clock(portion.Start)
		}
		b.Portions = append(b.Portions, Portion{Name: name, Seconds: p.Length([]int{i}).Seconds()})
	}
	for i, s := range p.Segments {
		own := &b.Portions[s.Portion]
		from, to := max(0, s.Due-g.Portions[s.Portion].Start).Seconds(), own.Seconds
		if i+1 < len(p.Segments) && p.Segments[i+1].Portion == s.Portion {
			to = max(0, p.Segments[i+1].Due-g.Portions[s.Portion].Start).Seconds()
		}
		own.Segments, b.Segments = append(own.Segments, i), append(b.Segments, Segment{Seconds: to - from, Bytes: s.Bytes, Symbols: s.Blocks * s.Needed})
	}
	for j, path := range g.Paths {
		for _, class := range r.ClassesOn(t, j) {
			listens, delay := p.ReceptionOn(j, p.Lanes(class.Bandwidth))
			c := Client{
				Name: cmp.Or(path.Name, b.Portions[g.Played(j)[0]].Name), Weight: class.Weight, Delay: delay.Seconds(),
				Bandwidth: math.Round(1e3*float64(class.Bandwidth)/mean) / 1e3,
			}
			c.Lanes, c.Listens = lanesOf(listens, p.Lanes(class.Bandwidth))
			b.Clients, b.Paths = append(b.Clients, c), append(b.Paths, path.Portions)
		}
	}
	if b.Entries {
		b.Notes = append(b.Notes, "They are those of a viewer without a back channel."+entryPrice(p))
	} else {
		b.ApartDelays = apart(t, r)
	}
	return b
}

// apart returns the clients' delays if each path were a plain title, with an equal share of the bandwidth and the
// channels. It returns nil if that is too little, or would take long to work out.
func apart(t plan.Title, r plan.Request) (delays []float64) {
	const mostPaths = 16
	paths := len(t.Graph.Paths)
	if paths > mostPaths {
		return nil
	}
	for j := range paths {
		share := r
		share.Bandwidth, share.Channels, share.Classes = r.Bandwidth/units.BitsPerSecond(paths), r.Channels/paths, r.ClassesOn(t, j)
		p, err := plan.Solve(t.Along(j), share)
		if err != nil {
			return nil
		}
		for _, class := range p.Classes {
			delays = append(delays, p.Delay(p.Lanes(class)).Seconds())
		}
	}
	return delays
}

func lanesOf(listens []plan.Listen, count int) (lanes [][]int, times []Listen) {
	lanes = make([][]int, count)
	for segment, l := range listens {
		if times = append(times, Listen{l.Join.Seconds(), l.Leave.Seconds()}); l.Lane != plan.Unheard {
			lanes[l.Lane] = append(lanes[l.Lane], segment)
		}
	}
	for _, lane := range lanes {
		slices.SortFunc(lane, func(a, b int) int { return cmp.Compare(times[a].Join, times[b].Join) })
	}
	return slices.DeleteFunc(lanes, func(lane []int) bool { return lane == nil }), times
}

// entryPrice says what short waits at every entry point would take. A stretch of length L that starts within w takes
// ln(1 + L/w) times the play rate; the factor is what real plans for viewers at 2x have been seen to add.
func entryPrice(p *plan.Plan) string {
	const wait, overhead = 10.0, 1.6
	needed := 0.0
	for i := range p.Graph.Portions {
		needed += overhead * math.Log1p(p.Length([]int{i}).Seconds()/wait)
	}
	if needed <= float64(p.Rate())/float64(p.MeanRate()) {
		return ""
	}
	return fmt.Sprintf(" For about %.0f s everywhere, try --bandwidth %.0fx --channels %d --objective mean.", wait, needed, min(plan.MaxChannels, 4*int(needed)))
}
