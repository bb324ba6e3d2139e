package ingest

import "slices"

const (
	// probeTicks is how long after the first key frame a sound track may first be heard.
	probeTicks = 3 * second / 2
	// leadTicks is how much sound from before that key frame is kept. The key frame stays in the first slice.
	leadTicks = 3 * sliceTicks / 4
	// These bound a probe whose timestamps stand still.
	maxProbeFrames, maxProbeBytes = 2000, 32 << 20
	// maxEarlyFrames is the sound that is held while there is no key frame.
	maxEarlyFrames = 100
)

// probe holds the first frames of a stretch of the feed, until its format is known.
type probe struct {
	keyed  bool
	keyAt  int64
	frames []frame
	bytes  int
}

// add reports whether there is no more to wait for.
func (p *probe) add(f frame, inputs []*input) (done bool) {
	guides := f.input == inputs[0]
	if !p.keyed && guides && f.key {
		p.keyed, p.keyAt = true, f.decode
	}
	if !p.keyed {
		if !guides {
			p.frames = append(p.frames[max(0, len(p.frames)-maxEarlyFrames):], f)
		}
		return false
	}
	p.frames, p.bytes = append(p.frames, f), p.bytes+len(f.data)
	unheard := slices.ContainsFunc(inputs, func(i *input) bool { return i.Sound && i.config == soundConfig{} })
	return !unheard || guides && between(p.keyAt, f.decode) > probeTicks || len(p.frames) > maxProbeFrames || p.bytes > maxProbeBytes
}

// lag returns how long the sound has been waited for, which is the first sign of how far it trails.
func (p *probe) lag() (ticks int64) {
	for _, f := range p.frames {
		if !f.input.Sound {
			ticks = max(ticks, between(p.keyAt, f.decode))
		}
	}
	return min(ticks, maxLag)
}

// origin returns the timestamp with which the stretch begins.
func (p *probe) origin() int64 {
	var lead int64
	for _, f := range p.frames {
		if before := between(f.decode, p.keyAt); before <= leadTicks {
			lead = max(lead, before)
		}
	}
	return p.keyAt - lead
}
