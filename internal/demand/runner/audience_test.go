package runner

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/units"
)

// audience sends a real plan's title through the real Stage, without sockets or packets. Viewers arrive at random and
// watch to the end. Those of the channels hear them as the plan says for a client without a limit.
type audience struct {
	plan     *plan.Plan
	delivery catalog.Delivery
	viewers  int // who arrive in one length of the title
	// lengths are counted after one in which the title warms up. With 0 the viewers come in one rush, which is counted
	// whole: for two lengths, until the last is through.
	lengths int
}

// cost returns the copies of the title that are sent in one length of it, and how often it moved.
func (a audience) cost() (copies float64, moves int) {
	p := a.plan
	hearing, opening := hearings(p), tcpOverhead*float64(p.Late(0, channelLead))
	if a.delivery == catalog.Broadcast {
		return float64(max(1, 2-a.lengths))*float64(p.Rate())/float64(p.MeanRate()) + float64(a.viewers)*opening/float64(p.Size), 0
	}
	title, awake, bytes := Film(p.MeanRate(), p.Duration, settings), 0, 0.0
	if title.Pool = NewPool(0, 1000); a.delivery == catalog.Auto {
		title.Broadcast = &Broadcast{
			Rates: slices.Repeat([]units.BitsPerSecond{p.ChannelRate}, len(p.Segments)), Plan: p, Moved: func(bool) { moves++ },
			Wake: func(_ int, up bool) { awake += map[bool]int{true: 1, false: -1}[up] },
		}
	}
	stage := newStage(title, newSupply(unlimited, 1<<14))
	agenda, random := map[int64][]func(){}, rand.New(rand.NewPCG(uint64(a.viewers), 7))
	bytesIn := func(rate units.BitsPerSecond, d time.Duration) float64 { return float64(rate) / 8 * d.Seconds() }
	arrive := func() {
		const from = 3
		v, _ := stage.Arrive(from, false) // there is always room
		if !v.broadcast {
			bytes += tcpOverhead * bytesIn(p.MeanRate(), streamOpening)
			agenda[stage.open+title.Parcels] = append(agenda[stage.open+title.Parcels], func() { stage.Leave(v) })
			return
		}
		bytes += opening + requestBytes*float64(len(p.Segments))
		for _, h := range hearing {
			agenda[stage.open+h.slot] = append(agenda[stage.open+h.slot], func() {
				if stage.Hear(v, h.channels); len(h.channels) == 0 {
					stage.Leave(v)
				}
			})
		}
	}
	rates := map[int]units.BitsPerSecond{}
	for next := 0.0; stage.open < title.Parcels*int64(1+max(1, a.lengths)); {
		switch {
		case stage.open != title.Parcels:
		case a.lengths > 0:
			bytes = 0
		default:
			next = math.Inf(1)
		}
		for ; next <= float64(stage.open); next += random.ExpFloat64() * float64(title.Parcels) / float64(a.viewers) {
			arrive()
		}
		for _, do := range agenda[stage.open] {
			do()
		}
		delete(agenda, stage.open)
		cues, revised := stage.Step()
		present := len(stage.viewers)
		if rates[present/20] == 0 {
			rates[present/20] = title.CodeFor(present).Rate(p.MeanRate(), demand.Slot, p.PacketOverhead)
		}
		renewals := float64(present) * demand.Slot.Seconds() / cmp.Or(rest(present), demand.Hold).Seconds()
		bytes += holding(int(stage.supply.seats.taken.Load())) * demand.Slot.Seconds()
		bytes += bytesIn(units.BitsPerSecond(len(cues))*rates[present/20]+units.BitsPerSecond(awake)*p.ChannelRate, demand.Slot) +
			requestBytes*(float64(len(revised))/2+renewals)
	}
	return bytes / float64(p.Size) / float64(max(1, a.lengths)), moves
}

type hearing struct {
	slot     int64
	channels []int
}

// hearings returns what a viewer of the channels hears from slot to slot, rounded outwards.
func hearings(p *plan.Plan) (all []hearing) {
	listens, _ := p.Reception(p.Lanes(p.Sufficient()))
	var slots []int64
	for _, l := range listens {
		slots = append(slots, int64(l.Join/demand.Slot), int64(l.Leave/demand.Slot)+1)
	}
	slices.Sort(slots)
	for _, slot := range slices.Compact(slots) {
		h := hearing{slot: slot}
		for channel, l := range listens {
			if int64(l.Join/demand.Slot) <= slot && slot <= int64(l.Leave/demand.Slot) {
				h.channels = append(h.channels, channel)
			}
		}
		all = append(all, h)
	}
	return all
}

func planAt(tb testing.TB, length time.Duration, multiple units.BitsPerSecond) *plan.Plan {
	film := plantest.Film(length, 4_000_000)
	request := plantest.Defaults(film)
	request.Bandwidth = request.Bandwidth / 15 * multiple
	request.Classes = slices.DeleteFunc(request.Classes, func(c plan.Class) bool { return c.Bandwidth > request.Bandwidth })
	p, err := plan.Solve(film, request)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// compare returns the costs by delivery, and fails if auto is more than 15% above the cheaper of the others.
func compare(tb testing.TB, p *plan.Plan, viewers, lengths int) (copies [3]float64, moves int) {
	for delivery := range catalog.Delivery(len(copies)) {
		copies[delivery], moves = audience{p, delivery, viewers, lengths}.cost()
	}
	if copies[catalog.Auto] > 1.15*min(copies[catalog.Broadcast], copies[catalog.OnDemand]) {
		tb.Errorf("%d viewers: broadcast, on-demand and auto cost %.2f copies", viewers, copies)
	}
	return copies, moves
}

func TestAutoStaysNearTheCheaperWay(t *testing.T) {
	t.Parallel()
	p := planAt(t, 10*time.Minute, 6)
	for _, viewers := range []int{1, 10, 30, 100, 300} {
		if _, moves := compare(t, p, viewers, 6); viewers == 1 && moves > 0 || moves > 12 {
			t.Errorf("%d viewers: the title moved %d times", viewers, moves)
		}
	}
}

func TestARushMovesATitleOnlyIfThatPays(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		multiple       units.BitsPerSecond
		viewers, moves int
	}{{15, 100, 0}, {15, 1000, 1}, {4, 1000, 0}} {
		if _, moves := compare(t, planAt(t, 30*time.Second, c.multiple), c.viewers, 0); moves != c.moves {
			t.Errorf("%d viewers at %dx moved the title %d times, want %d", c.viewers, c.multiple, moves, c.moves)
		}
	}
}

// BenchmarkAudience gives the copies that are sent in one length of a film of two hours, by the viewers who start in that
// time. Unicast is a copy for each.
func BenchmarkAudience(b *testing.B) {
	for _, multiple := range []units.BitsPerSecond{15, 6} {
		p := planAt(b, 2*time.Hour, multiple)
		for _, viewers := range []int{1, 3, 10, 30, 100, 300, 1000, 3000, 10_000} {
			b.Run(fmt.Sprintf("%dx/%d", multiple, viewers), func(b *testing.B) {
				copies, moves := compare(b, p, viewers, min(max(1, 1000/viewers), 100))
				for delivery, each := range copies {
					b.ReportMetric(each, catalog.Delivery(delivery).String())
				}
				b.ReportMetric(tcpOverhead*float64(viewers), "unicast")
				b.ReportMetric(float64(moves), "moves")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}
