package viewer

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/join"
)

// How long before a stretch is due its layer is settled. Each makes every deadline of the upper layers earlier.
const (
	streamLead = 300 * time.Millisecond
	// An HLS player takes a segment only whole, and asks for one at a time.
	segmentLead = 500 * time.Millisecond
)

// layerReaders returns a reader for each layer.
func (v *Viewing) layerReaders(ctx context.Context, index *media.Index) join.Layers {
	readers := join.Layers{v.Reader(ctx)}
	for layer := 1; layer < v.joinable(index); layer++ {
		readers = append(readers, v.LayerReader(ctx, layer))
	}
	return readers
}

// joinable is how many layers can be played. The base plays alone unless the catalogue and its index agree.
func (v *Viewing) joinable(index *media.Index) int {
	if len(v.Title().Layers()) != index.Layers() {
		return 1
	}
	return index.Layers()
}

// Joiner gives upper layers to a player that fetches a title segment by segment. All segments of a stretch must
// have the same layer, so it remembers each choice. It is safe for concurrent use.
type Joiner struct {
	viewing *Viewing

	mu      sync.Mutex
	choices map[int]choice // by the stretch's first segment
}

type choice struct {
	Change
	begun bool // the stretch's first segment has been handed out
}

// Change says that a layer plays from a place in the title on.
type Change struct {
	Start float64 `json:"start"` // in seconds
	Layer int     `json:"layer"`
}

// Joiner returns a joiner that has chosen nothing yet.
func (v *Viewing) Joiner() *Joiner { return &Joiner{viewing: v, choices: map[int]choice{}} }

// Pictures waits until the layer of a segment is settled, and returns what that adds to the base. A player that
// asks for the first segment of a stretch again gets a new choice.
func (j *Joiner) Pictures(ctx context.Context, index *media.Index, segment int) (*join.Pictures, error) {
	v, s := j.viewing, index.Stretch(segment)
	if v.joinable(index) == 1 {
		return nil, nil
	}
	begins := segment == s.First
	j.mu.Lock()
	if begins && j.choices[s.First].begun {
		delete(j.choices, s.First)
	}
	c, settled := j.choices[s.First]
	j.mu.Unlock()
	if !settled {
		layer, err := v.Choose(ctx, s, segmentLead)
		if err != nil {
			return nil, err
		}
		c.Change = Change{float64(index.Segments[s.First].Time.Milliseconds()) / 1000, layer}
	}
	return join.Read(ctx, index, v.layerReaders(ctx, index), s, j.settle(s.First, c, begins))
}

// settle returns the stretch's layer, which a request for another of its segments may have chosen meanwhile.
func (j *Joiner) settle(first int, c choice, begins bool) int {
	j.mu.Lock()
	defer j.mu.Unlock()
	if earlier, ok := j.choices[first]; ok {
		c = earlier
	}
	c.begun = c.begun || begins
	j.choices[first] = c
	return c.Layer
}

// Played returns where the layer changes in what the player has been given, in the title's order.
func (j *Joiner) Played() []Change {
	j.mu.Lock()
	defer j.mu.Unlock()
	var changes []Change
	for _, first := range slices.Sorted(maps.Keys(j.choices)) {
		changes = append(changes, j.choices[first].Change)
	}
	return slices.CompactFunc(changes, func(a, b Change) bool { return a.Layer == b.Layer })
}
