package media

import (
	"errors"
	"math"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

// Layering is how a title's upper layers join its base.
type Layering int

// The kinds of layering. The index holds these numbers.
const (
	Unlayered Layering = iota
	// Rungs each replace the base's pictures, from one key frame to another.
	Rungs
	// Frames each add pictures between those of the layers below.
	Frames
)

// MaxLayers is how many layers a title may have, with its base.
const MaxLayers = 16

// ErrNoLayers marks a film that plays, but cannot be made into layers of the kind asked for.
var ErrNoLayers = errors.New("the film cannot be layered")

// Upper returns the layers above a base, lowest first. They close with it.
func (f *Film) Upper() []*Film { return slices.Clone(f.upper) }

// Label names the quality that a layer gives, such as "720p". It is empty in a title without layers.
func (f *Film) Label() string { return f.label }

// Layering is how the Upper layers join the film.
func (f *Film) Layering() Layering { return f.layering }

// opensStretch reports whether a viewer may change layer where a segment begins.
func (l Layering) opensStretch(s Segment) bool { return l != Rungs || s.Key }

// upperLayer is pictures on the clock of the base's.
type upperLayer struct {
	label    string
	pictures *mp4.Track
}

// stretchStart is where a stretch begins in the base.
type stretchStart struct {
	segment int
	due     time.Duration
	decode  int64 // of its first picture
}

// addUpper lays out an upper layer: one fragment for each stretch in which it
// has pictures, and nothing else. It returns what the base's index must say.
func (f *Film) addUpper(layer upperLayer, stretches []stretchStart, segments int) (layerTable, error) {
	// Fragments are padded to a unit of this share of their mean, so that a size takes the index about a byte.
	const unitsEach = 256
	t, base := layer.pictures, f.movie.First(mp4.Video)
	t.ID, t.Descriptions = base.ID, base.Descriptions
	t.ShareDefaults(base)
	u := &Film{movie: f.movie, label: layer.label, parts: []part{{}}, fragments: []Fragment{{}}}
	table := layerTable{
		unit:  max(mp4.Run{Samples: t.Samples}.Size()/int64(len(stretches))/unitsEach, 1),
		units: make([]int64, segments),
	}
	rest, decode := t.Samples, t.Start
	for i, s := range stretches {
		end := int64(math.MaxInt64)
		if i+1 < len(stretches) {
			end = stretches[i+1].decode
		}
		from, n := decode, 0
		for ; n < len(rest) && decode < end; n++ {
			decode += int64(rest[n].Duration)
		}
		runs := mp4.AppendRuns(nil, t, from, rest[:n])
		if rest = rest[n:]; n == 0 {
			continue
		}
		if sizeOf(runs) > mp4.MaxFragmentSize {
			return layerTable{}, errTooDense
		}
		if u.size > 0 && s.due > u.fragments[len(u.fragments)-1].Due {
			u.fragments = append(u.fragments, Fragment{u.size, s.due})
		}
		u.parts = append(u.parts, part{u.size, runs})
		size := int64(len(mp4.AppendFragmentHeader(nil, 0, runs))) + sizeOf(runs)
		table.units[s.segment] = (size + table.unit - 1) / table.unit
		u.size += table.units[s.segment] * table.unit
	}
	f.upper = append(f.upper, u)
	return table, nil
}
