package catalog

import (
	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/internal/wire"
	"pbstream/pkg/transport"
)

// Limits on a layered title.
const (
	MaxLayers     = 16 // the base included
	MaxLabelBytes = 32
)

// Stacking says how a title's upper layers add to its base.
type Stacking int

// A client that meets a stacking that it does not know plays the base alone.
const (
	Unlayered Stacking = iota
	Ladder             // a layer replaces the base's picture, and needs no layer between
	Frames             // a layer adds pictures to all the layers below it
)

// Layer is a stream with a broadcast of its own.
type Layer struct {
	Root  merkle.Hash // of its blocks
	Plan  *plan.Plan
	Label string // the quality that it gives, such as "720p"; empty in an unlayered title
}

// Layering is what a title has beside its base layer. It is zero in an unlayered one.
type Layering struct {
	Stacking Stacking
	Label    string // of the base
	Upper    []Layer
}

// Layers returns the base and then the upper layers.
func (t Title) Layers() []Layer {
	return append([]Layer{{Root: t.Root, Plan: t.Plan, Label: t.Label}}, t.Upper...)
}

// ContentOf returns what a layer's packets carry. It depends on the whole title, so that a film that is served
// alone and as another title's base makes no two broadcasts look alike.
func (t Title) ContentOf(layer int) transport.Content {
	content := t.ID().Content()
	content[len(content)-1] += byte(layer)
	return content
}

// FirstGroupOf returns the index in the group range of a layer's first channel. The layers' groups follow each other.
func (t Title) FirstGroupOf(layer int) int {
	group := t.FirstGroup
	if layer > 0 {
		group += len(t.Plan.Segments)
		for _, l := range t.Upper[:layer-1] {
			group += len(l.Plan.Segments)
		}
	}
	return group
}

// Channels returns the number of channels, and so of groups, of all layers.
func (t Title) Channels() int {
	if t.Live != nil {
		return t.Live.Groups
	}
	if t.Plan.Shared {
		return len(t.Plan.Channels())
	}
	return t.FirstGroupOf(1+len(t.Upper)) - t.FirstGroup
}

// Rate returns what the channels of all layers send together.
func (t Title) Rate() (rate units.BitsPerSecond) {
	for _, l := range t.Layers() {
		rate += l.Plan.Rate()
	}
	return rate
}

// AppendLayering appends a layering as an entry and a pack end with it. That of an unlayered title takes one byte.
func AppendLayering(b []byte, l Layering) []byte {
	if b = wire.AppendInt(b, l.Stacking); l.Stacking == Unlayered {
		return b
	}
	b = wire.AppendBytes(b, []byte(l.Label))
	b = wire.AppendInt(b, len(l.Upper))
	for _, upper := range l.Upper {
		b = wire.AppendBytes(b, []byte(upper.Label))
		b = append(b, upper.Root[:]...)
		b = wire.AppendBytes(b, upper.Plan.Append(nil))
	}
	return b
}

// ReadLayering reads what AppendLayering wrote.
func ReadLayering(r *wire.Reader) (l Layering, err error) {
	const maxStacking = 255
	if l.Stacking = Stacking(r.Int(maxStacking)); l.Stacking == Unlayered {
		return l, r.Err()
	}
	if l.Label, err = readLabel(r); err != nil {
		return l, err
	}
	l.Upper = make([]Layer, r.Int(MaxLayers-1))
	for i := range l.Upper {
		upper := &l.Upper[i]
		if upper.Label, err = readLabel(r); err != nil {
			return l, err
		}
		r.Fill(upper.Root[:])
		if upper.Plan, err = plan.Parse(r.Bytes(maxEntryBytes)); err != nil {
			return l, err
		}
		if upper.Plan.Shared {
			return l, wire.ErrMalformed
		}
	}
	if len(l.Upper) == 0 {
		return l, wire.ErrMalformed
	}
	return l, r.Err()
}

func readLabel(r *wire.Reader) (string, error) {
	label := string(r.Bytes(MaxLabelBytes))
	if label != CleanName(label) {
		return "", wire.ErrMalformed
	}
	return label, r.Err()
}
