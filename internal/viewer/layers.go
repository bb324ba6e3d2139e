package viewer

import (
	"cmp"
	"context"
	"errors"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/tuner"
)

// Title returns what the viewing plays.
func (v *Viewing) Title() catalog.Title {
	c := v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	return v.reception.title
}

// LayerReader returns one layer's own stream. That of layer 0 is Reader. Reads of what Choose has chosen do not
// wait; other bytes of an upper layer are fetched ahead of all else.
func (v *Viewing) LayerReader(ctx context.Context, layer int) *Reader {
	return &Reader{ctx: ctx, viewing: v, layer: layer, paced: true}
}

// SetCap sets the highest layer that the viewing receives and plays, from the next stretch that is chosen.
func (v *Viewing) SetCap(layer int) {
	v.change(func(r *reception, _ time.Duration) { r.tuner.SetCap(v.state, layer) })
}

var errStretch = errors.New("the title's index does not fit the layers in the catalogue")

// Choose returns the layer to play for a stretch, once all that it needs of upper layers has arrived. It returns as
// soon as no better layer can come in time, and at the latest lead before the stretch is due. It waits while the
// viewing is held. A stretch may be asked for again; once it is due, the answer comes at once.
func (v *Viewing) Choose(ctx context.Context, s media.Stretch, lead time.Duration) (int, error) {
	r := v.reception
	if !r.tuner.Layered() {
		return 0, nil
	}
	stretch, fits := r.stretch(s)
	if !fits {
		return 0, errStretch
	}
	stretch.Lead = lead
	v.awaitDecoderForLayers()
	for {
		layer, changed, within, err := v.choose(stretch)
		if changed == nil {
			return layer, err
		}
		select {
		case <-changed:
		case <-time.After(within):
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// stretch returns a stretch of the index as the tuner takes it, if it lies within the layers.
func (r *reception) stretch(s media.Stretch) (stretch tuner.Stretch, fits bool) {
	if len(s.Ranges) != len(r.layers) {
		return stretch, false
	}
	stretch = tuner.Stretch{Due: s.Due, End: s.Until}
	for i, bytes := range s.Ranges {
		if bytes.Offset < 0 || bytes.Length < 0 || bytes.Length > r.layers[i].plan.Size-bytes.Offset {
			return stretch, false
		}
		stretch.Bytes = append(stretch.Bytes, tuner.Span(bytes))
	}
	return stretch, true
}

// stretches returns all those of a layered title, or nil if any does not fit.
func (r *reception) stretches(index *media.Index) (all []tuner.Stretch) {
	for segment := 0; segment < len(index.Segments) && r.tuner.Layered(); {
		s := index.Stretch(segment)
		stretch, fits := r.stretch(s)
		if !fits {
			return nil
		}
		all, segment = append(all, stretch), s.End
	}
	return all
}

// choose returns a layer, or a channel to wait on and for how long at most.
func (v *Viewing) choose(s tuner.Stretch) (layer int, changed <-chan struct{}, within time.Duration, err error) {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.closed || c.closed {
		return 0, nil, 0, errClosed
	}
	now := c.now()
	ups, downs := v.state.Changes()
	layer, again := r.tuner.Choose(v.state, s, now, r)
	if again > 0 {
		if trouble := v.hindrance(s); trouble != nil {
			return 0, nil, 0, trouble
		}
		return 0, r.changed.next(), again - now, nil
	}
	if up, down := v.state.Changes(); up+down > ups+downs {
		c.counts.ups, c.counts.downs = c.counts.ups+uint64(up-ups), c.counts.downs+uint64(down-downs)
		c.config.Log.Info("changing quality", "title", r.title.Name, "to", r.label(layer), "at", s.Due.Round(100*time.Millisecond))
	}
	for played := range r.tuner.Segments(layer, s) {
		segment, span, ch := r.layers[played.Layer].plan.Segments[played.Segment], s.Bytes[played.Layer], r.channel(played)
		ch.unplayed = max(0, ch.unplayed-(min(span.Offset+span.Length, segment.Offset+segment.Bytes)-max(span.Offset, segment.Offset)))
	}
	if c.config.Forgetful {
		r.drop(r.spare)
	}
	return layer, nil, 0, nil
}

// hindrance returns why a stretch that has no deadline to end its wait is not coming.
func (v *Viewing) hindrance(s tuner.Stretch) error {
	r := v.reception
	if v.state.Held() {
		return r.troubleFrom(v.state.Segment())
	}
	for c := range r.tuner.Segments(v.state.Cap(), s) {
		if v.state.Whole() && v.state.Aim() == 0 && r.Missing(c) > 0 {
			return cmp.Or(r.channel(c).trouble, v.channelsTrouble())
		}
	}
	return nil
}

// askAbove is ask for bytes of an upper layer.
func (v *Viewing) askAbove(layer int, bytes tuner.Span, now time.Duration) (<-chan struct{}, error) {
	const leastAbove = 64 << 10 // a reader takes one picture at a time
	r, l := v.reception, v.reception.layers[layer]
	at := tuner.Channel{Layer: layer, Segment: l.plan.SegmentAt(bytes.Offset)}
	if gap, _ := l.data.Gap(bytes.Offset, false); gap > bytes.Offset {
		return nil, nil
	}
	if r.bridge.works() {
		if r.tuner.Need(v.state, layer, tuner.Span{Offset: bytes.Offset, Length: max(bytes.Length, leastAbove)}) {
			r.step(now)
		}
		return r.changed.next(), nil
	}
	if r.tuner.Require(v.state, at) {
		r.step(now)
	}
	if trouble := r.channel(at).trouble; trouble != nil {
		return nil, trouble
	}
	return r.changed.next(), nil
}

func (r *reception) label(layer int) string { return r.title.Layers()[layer].Label }
