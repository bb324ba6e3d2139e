package plan

import (
	"fmt"
	"time"

	"pbstream/internal/units"
)

// checkPaths replays each path of a title's graph.
func checkPaths(p *Plan, t Title, link units.BitsPerSecond) error {
	portions := append(t.Graph.Portions[:len(t.Graph.Portions):len(t.Graph.Portions)], Portion{Offset: t.Size, Start: t.Duration})
	for i, s := range p.Segments {
		if s.Offset < portions[s.Portion].Offset || s.Offset+s.Bytes > portions[s.Portion+1].Offset {
			return fmt.Errorf("segment %d reaches out of its portion", i)
		}
	}
	receptions, delays := make([][]Listen, len(t.Graph.Paths)), make([]time.Duration, len(t.Graph.Paths))
	for j, path := range t.Graph.Paths {
		sooner, place := map[int]time.Duration{}, time.Duration(0)
		for _, portion := range path.Portions {
			sooner[portion], place = portions[portion].Start-place, place+portions[portion+1].Start-portions[portion].Start
		}
		receptions[j], delays[j] = p.ReceptionOn(j, p.Lanes(link))
		err := replay(p, t, link, receptions[j], delays[j], func(s Segment) (time.Duration, bool) {
			by, played := sooner[s.Portion]
			return by, played
		})
		if err != nil {
			return fmt.Errorf("path %d: %w", j+1, err)
		}
		for _, k := range t.Graph.Family(j) {
			choice := delays[j] + max(0, p.Length(t.Graph.Shared(j, k))-ChoiceLead)
			if k < j && (delays[j] != delays[k] || !alikeUntil(choice, receptions[j], receptions[k])) {
				return fmt.Errorf("paths %d and %d are received differently before the choice between them", k+1, j+1)
			}
		}
	}
	return nil
}

// alikeUntil reports whether two viewers make the same joins before a time.
func alikeUntil(end time.Duration, a, b []Listen) bool {
	early := func(l Listen) bool { return l.Lane != Unheard && l.Join < end }
	for i := range a {
		if early(a[i]) != early(b[i]) || (early(a[i]) && a[i].Join != b[i].Join) {
			return false
		}
	}
	return true
}
