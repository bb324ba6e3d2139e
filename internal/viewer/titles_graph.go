package viewer

import "pbstream/internal/plan"

// Ways is what a Title offers besides play from its start. Waits are null if the bandwidth is too little.
type Ways struct {
	Choice  string  `json:"choice,omitempty"` // of a branching title: "upfront" or "deferred"
	Paths   []Path  `json:"paths,omitempty"`  // the default first
	Entries []Entry `json:"entries,omitempty"`
}

// Path is a way through a branching title.
type Path struct {
	Name     string    `json:"name"`
	Duration float64   `json:"duration"`
	Wait     *float64  `json:"wait"`
	Portions []Portion `json:"portions"`
}

// Portion is a stretch of a path.
type Portion struct {
	Name     string  `json:"name"`
	Duration float64 `json:"duration"`
}

// Entry is a place past a film's start to which the broadcast alone lets a viewer jump.
type Entry struct {
	Start float64  `json:"start"`
	Wait  *float64 `json:"wait"`
}

func waysOf(p *plan.Plan, lanes int) (ways Ways) {
	g := p.Graph
	if g == nil {
		return ways
	}
	ways.Choice = map[plan.Kind]string{plan.Upfront: "upfront", plan.Deferred: "deferred"}[g.Kind]
	for j, path := range g.Paths {
		var wait *float64
		if lanes > 0 {
			_, delay := p.ReceptionOn(j, lanes)
			wait = new(delay.Seconds())
		}
		if g.Branches() {
			listed := Path{Name: path.Name, Duration: p.Length(path.Portions).Seconds(), Wait: wait}
			for _, i := range g.Played(j) {
				listed.Portions = append(listed.Portions, Portion{g.Portions[i].Name, p.Length([]int{i}).Seconds()})
			}
			ways.Paths = append(ways.Paths, listed)
		} else if j > 0 {
			ways.Entries = append(ways.Entries, Entry{g.Portions[g.Played(j)[0]].Start.Seconds(), wait})
		}
	}
	return ways
}
