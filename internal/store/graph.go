package store

import (
	"cmp"
	"fmt"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Title returns the base layer as the planner takes it, with any paths or entry points.
func (m Material) Title() plan.Title {
	t := Curve(m.Film)
	if t.Graph = m.graph; m.branching != nil {
		for _, path := range m.branching.Paths {
			t.Demands = append(t.Demands, plan.Demand{Weight: path.Weight, Bandwidth: path.Bandwidth})
		}
	}
	return t
}

// checkGraph refuses settings that the title's paths or entry points rule out.
func (m Material) checkGraph(settings plan.Settings) error {
	switch {
	case m.branching != nil:
		return cmp.Or(m.branching.CheckChannels(settings.Channels), m.checkLinks(settings))
	case m.graph != nil && len(m.graph.Portions) > settings.Channels:
		return fmt.Errorf("%d entry points need more than --channels %d; raise that to several times as many, or ask for fewer", len(m.graph.Paths), settings.Channels)
	}
	return nil
}

func (m Material) checkLinks(settings plan.Settings) error {
	t := m.Title()
	request := settings.Request(t)
	channel := request.Bandwidth / units.BitsPerSecond(settings.Channels)
	for j, path := range m.branching.Paths {
		if !path.Bandwidth.IsZero() && request.ClassesOn(t, j)[0].Bandwidth < channel {
			return path.At.Errorf("path %q: a viewer at %v cannot hear one channel of %v; raise --channels, or lower --bandwidth", path.Name, path.Bandwidth, channel)
		}
	}
	return nil
}
