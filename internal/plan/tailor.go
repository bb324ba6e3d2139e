package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/units"
)

const (
	// MinPrefix leaves the first segment behind a prefix the time to arrive.
	MinPrefix = 2 * time.Second
	// suffixLead is how early a segment behind the prefix is whole. A viewer that has a back channel fetches what it
	// lacks about half as long before it is due.
	suffixLead = 300 * time.Millisecond
	// A stream of a prefix takes about streamMultiple of the title's bit rate, and a viewer hears two of them at once
	// from mergeMultiple on.
	streamMultiple, mergeMultiple = 1.25, 3.75
)

// PrefixRate returns the part of a viewer's bandwidth that the prefix takes while it plays, and whether that is
// one stream and not two.
func PrefixRate(bandwidth, mean units.BitsPerSecond) (rate units.BitsPerSecond, narrow bool) {
	if rate = units.BitsPerSecond(streamMultiple * float64(mean)); float64(bandwidth) < mergeMultiple*float64(mean) {
		return rate, true
	}
	return 2 * rate, false
}

// Prefix returns how many segments begin within a prefix, and the bytes that they hold.
func (p *Plan) Prefix(length time.Duration) (segments int, bytes int64) {
	segments = sort.Search(len(p.Segments), func(i int) bool { return p.Segments[i].Due >= length })
	if segments == len(p.Segments) {
		return segments, p.Size
	}
	return segments, p.Segments[segments].Offset
}

// Tailor returns the cheapest plan that it finds for viewers who get a prefix elsewhere and start at once: the tailored
// transmission of Birk and Mondri, as Biersack et al. use it. Each segment behind the prefix is whole just before it is
// due. The prefix is sent too, so slowly that a one-way viewer waits for about its length. The request's bandwidth is a limit.
func Tailor(t Title, r Request, prefix time.Duration) (*Plan, error) {
	if t.Graph != nil {
		return nil, errors.New("a title with branches or entry points cannot have a prefix")
	}
	if err := r.validate(t); err != nil {
		return nil, err
	}
	var best *Plan
	for channels := r.Channels; channels >= 1; channels = channels * 2 / 3 {
		if p := newTailor(t, r, channels, prefix).cheapest(); p != nil && (best == nil || p.Rate() < best.Rate()) {
			best = p
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%v on %d channels cannot bring in time what follows a prefix of %s; lengthen --prefix, or raise --bandwidth or --clients",
			r.Bandwidth, r.Channels, units.Wait(prefix))
	}
	if err := errors.Join(best.validate(), Check(best, t, r.Bandwidth)); err != nil {
		return nil, fmt.Errorf("the plan fails its check: %w", err)
	}
	return best, nil
}

// tailor cuts a title behind a prefix for one channel count. The paper gives its segments one length and falling rates.
// These have one rate and growing lengths, which meets the same deadlines and suits a viewer's lanes.
type tailor struct {
	*cutter
	prefix  time.Duration
	end     int64 // of the prefix
	classes []units.BitsPerSecond
	spare   []units.BitsPerSecond // by class: what the prefix leaves of it
}

func newTailor(t Title, r Request, channels int, prefix time.Duration) *tailor {
	c := &tailor{cutter: newCutter(t, r, channels), prefix: prefix, end: t.Size}
	c.thrift = 0.05 // here a batch costs a little bandwidth, and no delay
	if i := slices.IndexFunc(t.Curve, func(p Point) bool { return t.due(p.Offset) >= prefix }); i >= 0 {
		c.end = t.Curve[i].Offset
	}
	mean := units.MeanRate(t.Size, t.Duration)
	for _, class := range r.Classes {
		taken, _ := PrefixRate(class.Bandwidth, mean)
		// A class that the prefix fills up fetches what comes too late.
		spare := max(class.Bandwidth-taken, min(class.Bandwidth, mean/2))
		c.classes, c.spare = append(c.classes, class.Bandwidth), append(c.spare, spare)
	}
	return c
}

// cheapest returns the plan with the slowest channels that hold the title, or nil.
func (c *tailor) cheapest() (best *Plan) {
	high := min(c.rate, slices.Min(c.spare))
	// A slower channel may fill a viewer's bandwidth better, and so hold the title where a faster one does not.
	for least := high / 2; ; high -= high/16 + 1 {
		if best = c.at(high); best != nil {
			break
		} else if high <= least {
			return nil
		}
	}
	for low := minChannelRate; high > low+low/200+1; {
		middle := units.BitsPerSecond(math.Ceil(math.Sqrt(float64(low) * float64(high))))
		if p := c.at(middle); p != nil {
			best, high = p, middle
		} else {
			low = middle
		}
	}
	return best
}

// hearer is a viewer whose segments must be whole so long after their places in the title.
type hearer struct {
	free  Lanes
	delay time.Duration
}

// hearers returns for each class a one-way viewer, and then for each one that has the prefix from elsewhere.
func (c *tailor) hearers() (all []hearer) {
	for _, class := range c.classes {
		all = append(all, hearer{make(Lanes, lanesAt(class, c.rate, c.channels)), min(c.prefix, c.title.Duration) - Slack})
	}
	for i, class := range c.classes {
		free := make(Lanes, lanesAt(class, c.rate, c.channels))
		for lane := lanesAt(c.spare[i], c.rate, c.channels); lane < len(free); lane++ {
			free[lane] = c.prefix + c.network.LeaveLatency
		}
		all = append(all, hearer{free, -suffixLead})
	}
	return all
}

// at returns the plan on channels of a rate, or nil if they do not hold the title.
func (c *tailor) at(rate units.BitsPerSecond) *Plan {
	if c.rate = rate; rate < minChannelRate {
		return nil
	}
	p := &Plan{Network: c.network, Duration: c.title.Duration, Size: c.title.Size, ChannelRate: rate, ProofDepth: c.proofDepth, Classes: c.classes}
	everyone := c.hearers()
	for offset := int64(0); offset < p.Size; {
		if len(p.Segments) == c.channels {
			return nil
		}
		hearers, end, due, window := everyone, p.Size, c.title.due(offset), forever
		if offset < c.end {
			hearers, end = everyone[:len(c.classes)], c.end
		}
		for _, h := range hearers {
			window = min(window, due+h.delay-slices.Min(h.free)-p.JoinLatency)
		}
		s, took := c.fill(window, end-offset, c.risks[len(p.Segments)])
		if s.Bytes <= 0 {
			return nil
		}
		for _, h := range hearers {
			h.free[h.free.Next()] += p.JoinLatency + took + p.LeaveLatency
		}
		s.Due = due
		p.Segments, offset = append(p.Segments, s), offset+int64(s.Blocks)*int64(s.BlockBytes()-p.ProofDepth*merkle.HashBytes)
	}
	p.lay()
	return p
}
