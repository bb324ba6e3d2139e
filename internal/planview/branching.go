package planview

import (
	"fmt"
	"slices"
	"time"

	"pbstream/pkg/schedule/graph"
)

// Branching is the plan of a title whose paths lead through shared portions. Its clients are the paths, its segments
// stand portion by portion, and its duration is that of the longest path.
type Branching struct {
	View
	Deferred bool
	Entries  bool // the paths begin at a plain film's entry points
	Portions []Portion
	Paths    [][]int // by client: the portions that it plays
	// Apart is the comparison with a broadcast for each path: its delays by client on the same bandwidth, and the
	// bandwidth for the same delays. Either is zero where there is no such broadcast.
	ApartDelays    []float64
	ApartBandwidth float64
	// Standing is how near the plan is to the optimum. It is zero for a real title, whose optimum is unknown.
	Standing graph.Standing
}

// Portion is a stretch that paths share.
type Portion struct {
	Name     string
	Seconds  float64
	Segments []int
}

// IdealBranching returns the view of a problem's plan, given the names of its portions and paths.
func IdealBranching(problem graph.Problem, plan graph.Plan, portions, paths []string) (Branching, error) {
	apart, err := graph.CompareApart(problem, plan)
	b := Branching{
		View:     View{Scheme: "graph", Bandwidth: float64(problem.Bandwidth), ChannelRate: float64(plan.ChannelRate)},
		Deferred: problem.Deferred, ApartDelays: apart.Delays, ApartBandwidth: float64(apart.Bandwidth), Standing: plan.Standing,
	}
	for i, seconds := range problem.Portions {
		b.Portions = append(b.Portions, Portion{Name: portions[i], Seconds: seconds})
	}
	for i, s := range plan.Segments {
		b.Segments = append(b.Segments, Segment{Seconds: s.Seconds})
		b.Portions[s.Portion].Segments = append(b.Portions[s.Portion].Segments, i)
	}
	for j, path := range problem.Paths {
		c := Client{
			Name: paths[j], Bandwidth: float64(path.Bandwidth), Weight: path.Weight,
			Delay: plan.Clients[j].Delay, Lanes: plan.Clients[j].Lanes, Listens: make([]Listen, len(b.Segments)),
		}
		for _, lane := range c.Lanes {
			now := 0.0
			for _, i := range lane {
				c.Listens[i] = Listen{now, now + b.Segments[i].Seconds/b.ChannelRate}
				now = c.Listens[i].Leave
			}
		}
		b.Clients, b.Paths = append(b.Clients, c), append(b.Paths, path.Portions)
		b.Duration = max(b.Duration, time.Duration(b.length(j)*float64(time.Second)))
	}
	return b, err
}

func (b Branching) length(path int) (seconds float64) {
	for _, portion := range b.Paths[path] {
		seconds += b.Portions[portion].Seconds
	}
	return seconds
}

func (b Branching) portionOf(segment int) int {
	return slices.IndexFunc(b.Portions, func(p Portion) bool { return slices.Contains(p.Segments, segment) })
}

// mean returns the weighted mean of a value for each client.
func (b Branching) mean(value func(client int) float64) (mean float64) {
	for j, share := range b.shares() {
		mean += share * value(j)
	}
	return mean
}

func (b Branching) meanDelay() float64 {
	return b.mean(func(j int) float64 { return b.Clients[j].Delay })
}

func (b Branching) heading() string {
	played := len(slices.DeleteFunc(slices.Clone(b.Portions), func(p Portion) bool { return p.Seconds == 0 }))
	if b.Entries {
		return fmt.Sprintf("Plan for %s (%s)", printable(b.Name), count(played, "entry point"))
	}
	return fmt.Sprintf("Plan for %s (%s)", printable(b.Name), count(played, "portion"))
}

// choice returns when a viewer chooses, as a title file spells it, and in words.
func (b Branching) choice() (key, words string) {
	switch {
	case b.Entries:
		return "", "of an entry point, at any time"
	case b.Deferred:
		return "deferred", "deferred: paths that begin alike wait alike"
	}
	return "upfront", "up front"
}

// verdicts returns sentences on how good the plan is.
func (b Branching) verdicts() []string {
	sentences := []string{fmt.Sprintf("The mean wait is %s.", readable(b.meanDelay()))}
	switch s := b.Standing; {
	case s.Delay == 0:
	case s.Bound == s.Delay:
		sentences[0] += fmt.Sprintf(" That is the optimum, proven with %s.", count(s.Programs, "linear program"))
	default:
		sentences[0] += fmt.Sprintf(" After %s, the optimum is known to be at least %s: at most %.2g%% less.",
			count(s.Programs, "linear program"), readable(s.Bound), 100*(1-s.Bound/s.Delay))
	}
	if b.ApartDelays != nil {
		sentences = append(sentences, fmt.Sprintf("With each path broadcast apart on the same bandwidth, it would be %s.",
			readable(b.mean(func(j int) float64 { return b.ApartDelays[j] }))))
	}
	if b.ApartBandwidth > 0 {
		sentences = append(sentences, fmt.Sprintf("Broadcast apart, the same waits would take %s in place of %s.",
			b.rate(b.ApartBandwidth), b.rate(b.Bandwidth)))
	}
	return sentences
}
