package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// subscription is a viewing's state under the policy of Shi et al., "Scalable Streaming for Heterogeneous
// Clients", §4.2 and §4.3.
type subscription struct {
	lanes []int         // by layer: their s, which gives the start-up delay
	delay time.Duration // their τ
	first []int         // for each layer subscribed to, the segment at which it was added
	turn  int           // the layer that has the spare bandwidth
	until time.Duration // the end of its turn
}

// chooseLanes gives each layer the fewest lanes that keep to the viewer's longest wait (§3.3).
func (t *Tuner) chooseLanes(v *Viewing, maxWait, now time.Duration) {
	s := &v.subscription
	for _, p := range t.title.Plans {
		lanes, most := 1, p.Lanes(p.Sufficient())
		for lanes < most && p.Delay(lanes) > maxWait {
			lanes++
		}
		s.lanes, s.delay = append(s.lanes, lanes), max(s.delay, p.Delay(lanes))
	}
	v.patience = now + s.delay
}

// bySubscription is the paper's policy. What the layers require comes first, from the lowest up, and work-ahead
// last. So a narrowing link stops work-ahead first, and then the highest layers.
func (t *Tuner) bySubscription(now time.Duration, progress Progress) []Channel {
	wanted := &selection{tuner: t, left: t.budget.Rate}
	t.hungry = false
	for _, v := range t.viewings {
		wanted.take(t.stillRequired(v, progress)...)
		wanted.take(t.lacking(Channel{Segment: v.Segment()}, progress, v.subscription.lanes[0])...)
	}
	others := t.budget.Rate
	for _, v := range t.viewings {
		v.lingers = v.held && now < v.patience
		t.resubscribe(v, others, now, progress)
		for _, layer := range t.subscribed(v, len(v.subscription.first)-1) {
			if !wanted.take(t.pending(v, layer, progress, v.subscription.lanes[layer])...) {
				break
			}
		}
		others = wanted.left
		t.hungry = t.hungry || len(v.subscription.first) <= v.cap
	}
	for _, v := range t.viewings {
		if !wanted.short {
			t.workAhead(v, wanted, now, progress)
		}
	}
	t.hungry = t.hungry || wanted.short
	return wanted.channels
}

// subscribed returns the layers that a quality needs.
func (t *Tuner) subscribed(v *Viewing, quality int) (layers []int) {
	for layer := range min(quality, v.cap) + 1 {
		if t.title.Uses(quality, layer) {
			layers = append(layers, layer)
		}
	}
	return layers
}

// pending returns the first segments that a subscribed layer lacks.
func (t *Tuner) pending(v *Viewing, layer int, progress Progress, most int) []Channel {
	return t.lacking(Channel{layer, max(v.tracks[layer].at, v.subscription.first[layer])}, progress, most)
}

// satisfied reports whether a layer has T + τ buffered from where it plays or will begin to, or all that remains.
func (t *Tuner) satisfied(v *Viewing, layer int, now time.Duration, progress Progress) bool {
	next := t.pending(v, layer, progress, 1)
	from := max(t.place(v, now), t.segment(Channel{layer, v.subscription.first[layer]}).Due)
	return len(next) == 0 || t.segment(next[0]).Due-from >= t.policy.Target+v.subscription.delay
}

// resubscribe drops a layer that has missed a segment, with those above it. It adds a layer if the bandwidth
// carries it beside the others, with those that are short of buffer at twice their required rate.
func (t *Tuner) resubscribe(v *Viewing, bandwidth units.BitsPerSecond, now time.Duration, progress Progress) {
	s := &v.subscription
	opening := s.first == nil // the layers that the viewer chose with the delay (§3.3) need no work-ahead
	if opening {
		s.first = []int{0}
	}
	s.first = s.first[:min(len(s.first), v.cap+1)]
	for _, layer := range t.subscribed(v, len(s.first)-1)[1:] {
		if next := t.pending(v, layer, progress, 1); len(next) > 0 && t.segment(next[0]).Due < v.next && v.layer < layer {
			s.first = s.first[:layer]
			break
		}
	}
	for added := len(s.first); added <= v.cap; added++ {
		first, ok := t.entry(v, added, now, progress)
		if !ok {
			return
		}
		s.first = append(s.first, first)
		var need units.BitsPerSecond
		for _, layer := range t.subscribed(v, added) {
			required := t.title.Plans[layer].ChannelRate * units.BitsPerSecond(len(t.pending(v, layer, progress, s.lanes[layer])))
			if need += required; layer < added && !opening && !t.satisfied(v, layer, now, progress) {
				need += required
			}
		}
		if need > bandwidth {
			s.first = s.first[:added]
			return
		}
	}
}

// entry returns the segment at which a new layer begins, which the paper leaves open. It is the first from which
// the layer's lanes bring every segment in time: with any earlier one the layer would be dropped again.
func (t *Tuner) entry(v *Viewing, layer int, now time.Duration, progress Progress) (first int, ok bool) {
	zero := t.expectedZero(v, now)
	for first = v.tracks[layer].at; first < len(t.channels[layer]); first++ {
		free := make(plan.Lanes, v.subscription.lanes[layer])
		late := slices.ContainsFunc(t.lacking(Channel{layer, first}, progress, plan.MaxChannels), func(c Channel) bool {
			lane := free.Next()
			whole := free[lane] + t.listening(c, now, progress)
			free[lane] = whole + t.leaveLatency()
			return now+whole > zero+max(t.segment(c).Due, v.next)
		})
		if !late {
			return first, true
		}
	}
	return 0, false
}

// workAhead gives the spare bandwidth to the layers that are short of buffer, each in turn for T/n and the lowest
// first. What the layer whose turn it is cannot use goes to the next.
func (t *Tuner) workAhead(v *Viewing, wanted *selection, now time.Duration, progress Progress) {
	s := &v.subscription
	layers := t.subscribed(v, len(s.first)-1)
	quantum := max(t.policy.Target/time.Duration(len(layers)), time.Second)
	layers = slices.DeleteFunc(layers, func(layer int) bool { return t.satisfied(v, layer, now, progress) })
	if len(layers) == 0 || wanted.left < t.base.ChannelRate {
		s.until = 0
		return
	}
	at, found := slices.BinarySearch(layers, s.turn)
	switch {
	case s.until == 0:
		at, s.until = 0, now+quantum
	case !found:
		s.until = now + quantum
	case now >= s.until:
		at, s.until = at+1, now+quantum
	}
	s.turn, t.wake = layers[at%len(layers)], min(t.wake, s.until)
	for i := range layers {
		if !wanted.take(t.pending(v, layers[(at+i)%len(layers)], progress, plan.MaxChannels)...) {
			return
		}
	}
}
