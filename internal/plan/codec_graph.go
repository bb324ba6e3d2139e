package plan

import (
	"errors"
	"slices"
	"time"

	"pbstream/internal/wire"
)

// append appends the graph as it follows a plan's segments.
func (g *Graph) append(b []byte) []byte {
	b = wire.AppendInt(wire.AppendInt(b, g.Kind), len(g.Portions))
	var last Portion
	for _, p := range g.Portions {
		b = wire.AppendInt(wire.AppendInt(b, p.Offset-last.Offset), p.Start-last.Start)
		if last = p; g.Branches() {
			b = wire.AppendInt(wire.AppendBytes(b, []byte(p.Name)), p.Lead/time.Millisecond)
		}
	}
	if !g.Branches() {
		return b
	}
	b = wire.AppendInt(b, len(g.Paths))
	for _, path := range g.Paths {
		b = wire.AppendInt(wire.AppendBytes(b, []byte(path.Name)), len(path.Portions))
		for _, portion := range path.Portions {
			b = wire.AppendInt(b, portion)
		}
	}
	return b
}

var errBadGraph = errors.New("the plan's portions and paths do not fit together")

func readGraph(r *wire.Reader, size int64, duration time.Duration) (*Graph, error) {
	g := &Graph{Kind: Kind(r.Int(int(Deferred)))}
	g.Portions = make([]Portion, r.Int(MaxChannels))
	var last Portion
	for i := range g.Portions {
		p := Portion{Offset: last.Offset + r.Int64(size-last.Offset), Start: last.Start + time.Duration(r.Int64(int64(duration-last.Start)))}
		if g.Branches() {
			p.Name, p.Lead = string(r.Bytes(maxNameBytes)), time.Duration(r.Int64(MaxDuration.Milliseconds()))*time.Millisecond
		}
		g.Portions[i], last = p, p
	}
	if g.Branches() {
		g.Paths = make([]Path, r.Int(MaxPaths))
		for i := range g.Paths {
			g.Paths[i].Name = string(r.Bytes(maxNameBytes))
			for range r.Int(len(g.Portions)) {
				g.Paths[i].Portions = append(g.Paths[i].Portions, r.Int(len(g.Portions)-1))
			}
		}
	} else {
		g.addEntryPaths()
	}
	if r.Err() != nil {
		return nil, r.Err()
	}
	return g, g.validate(size, duration)
}

func (g *Graph) validate(size int64, duration time.Duration) error {
	if g.Kind == 0 || len(g.Portions) == 0 || len(g.Paths) == 0 || g.Portions[0].Offset != 0 || g.Portions[0].Start != 0 {
		return errBadGraph
	}
	for i, p := range g.Portions {
		if end, length := g.Extent(i, size, duration); end <= p.Offset || (length <= 0 && (i > 0 || !g.HasHead())) {
			return errBadGraph
		}
	}
	for i, path := range g.Paths {
		rising := slices.IsSorted(path.Portions) && len(slices.Compact(slices.Clone(path.Portions))) == len(path.Portions)
		if !rising || len(path.Portions) == 0 || path.Portions[0] != 0 || len(g.Played(i)) == 0 {
			return errBadGraph
		}
	}
	return nil
}
