// Package join makes one stream of a title's base and the upper layers that
// are chosen for each stretch. It does no I/O but on the readers it is given.
package join

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mp4"
)

var errMismatch = errors.New("the title's layers do not match its index; pack the title again on the server")

// Layers reads each layer's own stream, the base first.
type Layers []io.ReaderAt

// layerShift puts a layer's number above any offset in it, so that one track
// can hold samples of several.
const layerShift = 56

type stacked Layers

func (s stacked) ReadAt(p []byte, offset int64) (int, error) {
	return s[offset>>layerShift].ReadAt(p, offset&(1<<layerShift-1))
}

// Pictures is what the upper layers hold of one stretch. Nil stands for nothing.
type Pictures struct {
	layers  Layers
	replace bool
	all     []picture // in decode order
}

type picture struct {
	mp4.Sample
	decode int64
}

// Read reads the tables that a stretch needs to play in a layer.
func Read(ctx context.Context, x *media.Index, layers Layers, s media.Stretch, layer int) (*Pictures, error) {
	if layer == 0 {
		return nil, nil
	}
	if layer < 0 || layer >= min(len(s.Ranges), len(layers)) {
		return nil, errMismatch
	}
	p := &Pictures{layers: layers, replace: x.Layering == media.Rungs}
	lowest := 1
	if p.replace {
		lowest = layer
	}
	for n := lowest; n <= layer; n++ {
		r := s.Ranges[n]
		m, err := x.Movie.ReadFragments(ctx, io.NewSectionReader(layers[n], r.Offset, r.Length), r.Length)
		if err != nil {
			return nil, fmt.Errorf("reading layer %d: %w", n+1, err)
		}
		p.all = appendPictures(p.all, m.First(mp4.Video), int64(n)<<layerShift+r.Offset)
	}
	if len(p.all) == 0 {
		return nil, nil
	}
	sortPictures(p.all)
	return p, nil
}

func appendPictures(all []picture, t *mp4.Track, offset int64) []picture {
	decode := t.Start
	for _, s := range t.Samples {
		s.Offset += offset
		all = append(all, picture{s, decode})
		decode += int64(s.Duration)
	}
	return all
}

func sortPictures(all []picture) {
	slices.SortStableFunc(all, func(a, b picture) int { return cmp.Compare(a.decode, b.decode) })
}

// Apply joins the pictures to a track that holds some of the stretch's
// fragments in the base. Each picture goes with the one of the base during
// which it is decoded, so the parts of a stretch can be joined in any order.
func (p *Pictures) Apply(t *mp4.Track) {
	if p == nil || t.Kind != mp4.Video || len(t.Samples) == 0 {
		return
	}
	base := appendPictures(nil, t, 0)
	last := base[len(base)-1]
	end := last.decode + int64(last.Duration)
	from, to := p.cut(t.Start, t.Timescale), p.cut(end, t.Timescale)
	joined := p.all[from:max(from, to)]
	if !p.replace {
		joined = slices.Concat(base, joined)
		sortPictures(joined)
		for i := len(joined) - 1; i >= 0; i-- {
			joined[i].Duration, end = mp4.SampleDuration(end-joined[i].decode), joined[i].decode
			joined[i].Hidden = i > 0 && joined[i-1].decode == end // as the server wrote it
		}
	}
	t.Source, t.Samples = stacked(append(Layers{t.Source}, p.layers[1:]...)), make([]mp4.Sample, len(joined))
	for i, each := range joined {
		if t.Samples[i] = each.Sample; i == 0 {
			t.Start = each.decode
		}
	}
}

// cut returns the first picture that goes with the base from a decode time on.
//
// hls.js loses its place among segments that overlap in what they show, and a
// rung reorders its pictures in its own way. So its cut waits a little for a
// picture that shows after all before it.
func (p *Pictures) cut(decode int64, scale mp4.Timescale) int {
	const (
		patience = 140 * time.Millisecond // less than a segment
		// No decoder holds more pictures back.
		reordered = 16
	)
	first := sort.Search(len(p.all), func(i int) bool { return p.all[i].decode >= decode })
	for i := first; p.replace && i < len(p.all) && p.all[i].decode < decode+scale.Ticks(patience); i++ {
		showsLater := func(before picture) bool { return before.shows() > p.all[i].shows() }
		if !slices.ContainsFunc(p.all[max(i-reordered, 0):i], showsLater) {
			return i
		}
	}
	return first
}

func (p picture) shows() int64 { return p.decode + int64(p.Delay) }
