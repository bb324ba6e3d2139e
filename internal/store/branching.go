package store

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/titlefile"
)

// openBranching joins a branching title's files into one stream.
func (s Source) openBranching(ctx context.Context, b *titlefile.Branching, options media.Options) (m Material, err error) {
	if i := slices.IndexFunc(b.Portions, func(p titlefile.Portion) bool { return p.File == "" }); i >= 0 {
		return m, b.Portions[i].At.Errorf("a duration serves only for `pbserver plan`; to put the title on the air, name a file")
	}
	order, paths := b.Unroll()
	var files []string
	for i, portion := range order {
		if files = append(files, b.Portions[portion].File); slices.Contains(order[:i], portion) {
			m.Notes = append(m.Notes, fmt.Sprintf("portion %q is sent once more, as it is played again or in another order", b.Portions[portion].Name))
		}
	}
	if len(files) >= plan.MaxChannels {
		return m, fmt.Errorf("the paths take the portions in so many orders that %d would have to be sent, and the limit is %d", len(files), plan.MaxChannels-1)
	}
	var starts []media.Fragment
	m.Film, starts, err = media.OpenPortions(ctx, files, options)
	if fault, ok := errors.AsType[*media.PortionError](err); ok {
		return m, b.Portions[order[fault.Portion]].At.Errorf("%s: %w", filepath.Base(files[fault.Portion]), err)
	} else if err != nil {
		return m, err
	}
	if len(s.Ladder) > 0 || s.FrameLayers {
		m.Notes = append(m.Notes, "it goes on the air without layers, as it branches")
	}
	m.Notes, m.branching, m.graph = append(m.Notes, m.Film.Notes()...), b, branchingGraph(b, order, paths, starts)
	return m, nil
}

func branchingGraph(b *titlefile.Branching, order []int, paths [][]int, starts []media.Fragment) *plan.Graph {
	g := &plan.Graph{Kind: map[bool]plan.Kind{false: plan.Upfront, true: plan.Deferred}[b.Deferred]}
	if slices.ContainsFunc(paths, func(path []int) bool { return path[0] != 0 }) {
		g.Portions = []plan.Portion{{}}
	}
	head := len(g.Portions)
	for i, portion := range order {
		g.Portions = append(g.Portions, plan.Portion{Name: b.Portions[portion].Name, Offset: starts[i].Offset, Start: starts[i].Due})
	}
	g.Portions[0].Offset = 0
	for j, places := range paths {
		path := plan.Path{Name: b.Paths[j].Name, Portions: make([]int, head)}
		for _, place := range places {
			path.Portions = append(path.Portions, head+place)
		}
		g.Paths = append(g.Paths, path)
	}
	return g
}
