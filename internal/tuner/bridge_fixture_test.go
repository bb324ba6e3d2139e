package tuner

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// crossing is a viewer with a back channel, in virtual time. It judges lateness by the film's own fragments, of
// which the tuner knows only every few.
type crossing struct {
	film  plan.Title
	plan  *plan.Plan
	lanes int
	start time.Duration
	loss  func(now time.Duration) float64 // of multicast
	http  func(now time.Duration) units.BitsPerSecond
	pause [2]time.Duration // in which the player reads nothing
	// into makes it an HLS player, which begins so far into its first row.
	into time.Duration
	// promises are kept by whoever made them, but for the bytes of broken.
	sources Sources
	broken  Span

	tuner   *Tuner
	now     time.Duration
	lacks   []int // by block
	parcels []Span
	fetch   *Fetch
	failing bool
	credit  float64 // bytes that the fetch may bring

	outcome
}

type outcome struct {
	wait, late, lastFetch time.Duration
	stalls, requests      int
	announced             int           // of the requests, by Fetching
	fetched               time.Duration // of film, at its mean rate
	fetchedInPause        time.Duration
	unheard               time.Duration // summed over the channels that were joined while nothing arrived
}

const crossingTick = 10 * time.Millisecond

func newCrossing(t *testing.T, length time.Duration, multiple units.BitsPerSecond, channels int, class units.BitsPerSecond) *crossing {
	t.Helper()
	film := plantest.Film(length, 500_000)
	request, mean := plantest.Defaults(film), units.MeanRate(film.Size, film.Duration)
	request.Bandwidth, request.Channels, request.Classes = multiple*mean, channels, []plan.Class{{Bandwidth: class * mean, Weight: 1}}
	p, err := plan.Solve(film, request)
	if err != nil {
		t.Fatal(err)
	}
	return &crossing{
		film: film, plan: p, lanes: p.Lanes(p.Classes[0]), sources: Sources{BackChannel: true},
		loss: func(time.Duration) float64 { return 0 }, http: func(time.Duration) units.BitsPerSecond { return 50e6 },
	}
}

func (x *crossing) blockSpan(block int) Span {
	s := x.plan.Segments[x.plan.SegmentOf(block)]
	from := min(s.Offset+int64(block-s.FirstBlock)*int64(s.BlockData), x.plan.Size)
	return Span{from, min(int64(s.BlockData), x.plan.Size-from)}
}

func (x *crossing) Missing(c Channel) int {
	s := x.plan.Segments[c.Segment]
	return slices.Max(x.lacks[s.FirstBlock:][:s.Blocks])
}

func (x *crossing) Repeats(Channel, int) int { return 0 }

func (x *crossing) Shortfall(block int) int {
	if s := x.plan.Segments[x.plan.SegmentOf(block)]; x.lacks[block] == s.Needed && !x.tuner.Joined(Channel{Segment: x.plan.SegmentOf(block)}) {
		return 0
	}
	return x.lacks[block]
}

func (x *crossing) Gap(offset int64) Span {
	for offset < x.plan.Size {
		s := x.plan.Segments[x.plan.SegmentAt(offset)]
		block := s.FirstBlock + int((offset-s.Offset)/int64(s.BlockData))
		end := x.blockSpan(block).End()
		next := slices.IndexFunc(x.parcels, func(p Span) bool { return p.End() > offset })
		switch {
		case x.lacks[block] == 0:
			offset = end
		case next < 0:
			return Span{offset, end - offset}
		case x.parcels[next].Offset > offset:
			return Span{offset, min(end, x.parcels[next].Offset) - offset}
		default:
			offset = x.parcels[next].End()
		}
	}
	return Span{Offset: x.plan.Size}
}

// merge adds a span to some that are in order and apart.
func merge(all []Span, s Span) []Span {
	all = append(all, s)
	slices.SortFunc(all, func(a, b Span) int { return cmp.Compare(a.Offset, b.Offset) })
	merged := all[:1]
	for _, p := range all[1:] {
		if last := &merged[len(merged)-1]; p.Offset <= last.End() {
			last.Length = max(last.End(), p.End()) - last.Offset
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}

func (x *crossing) keep(parcel Span) {
	x.parcels = merge(x.parcels, parcel)
	for block := range x.lacks {
		if s := x.blockSpan(block); slices.ContainsFunc(x.parcels, func(p Span) bool { return p.Offset <= s.Offset && p.End() >= s.End() }) {
			x.lacks[block] = 0
		}
	}
}

// rows returns the film's fragments as an index has them: 200 ms apart at first, and 2 s at most.
func (x *crossing) rows() (rows []Position) {
	for _, f := range x.film.Curve {
		if len(rows) == 0 || f.Due-rows[len(rows)-1].Due >= min(max(200*time.Millisecond, f.Due/50), 2*time.Second) {
			rows = append(rows, Position(f))
		}
	}
	return rows
}

func (x crossing) watch(t *testing.T) outcome {
	t.Helper()
	x.tuner = New(quality.Title{Plans: []*plan.Plan{x.plan}}, Policy{})
	for _, s := range x.plan.Segments {
		x.lacks = append(x.lacks, slices.Repeat([]int{s.Needed}, s.Blocks)...)
	}
	rows := x.rows()
	x.tuner.SetBudget(Budget{Rate: units.BitsPerSecond(x.lanes) * x.plan.ChannelRate, Strict: true})
	x.tuner.SetHoldings(&x)
	x.tuner.SetCurve(rows)
	at := rows[slices.IndexFunc(rows, func(row Position) bool { return row.Due >= x.start })]
	v, random := x.tuner.Open(at, Wish{}, 0), rand.New(rand.NewPCG(1, 2))
	if x.into > 0 {
		x.tuner.SetEarly(v, 500*time.Millisecond)
	}
	fragments := append(slices.Clone(x.film.Curve), plan.Point{Offset: x.plan.Size})
	fragments = fragments[slices.Index(fragments, plan.Point(at)):]
	for fragments[0].Due < at.Due+x.into {
		fragments = fragments[1:]
	}
	zero := Never
	for news := true; len(fragments) > 1; x.now += crossingTick {
		if x.now > 4*x.plan.Duration {
			t.Fatalf("the title is not through: %+v", x.outcome)
		}
		paused := x.now >= x.pause[0] && x.now < x.pause[1]
		if paused {
			zero += crossingTick
		} else {
			news = x.tuner.ReachByte(v, x.plan.Size-1, x.now, &x) || news
		}
		if news || x.now >= x.tuner.Wake() || x.now%(250*time.Millisecond) == 0 {
			x.step(v)
		}
		for !v.Held() && !paused && len(fragments) > 1 && x.Gap(fragments[0].Offset).Offset >= fragments[1].Offset {
			if zero == Never {
				zero, x.wait = x.now-fragments[0].Due, x.now
			}
			late := max(0, x.now-zero-fragments[0].Due)
			x.late, zero, fragments = x.late+late, zero+late, fragments[1:]
		}
		news = x.broadcast(random)
		news = x.answer(paused) || news
	}
	x.stalls = v.Stalls()
	return x.outcome
}

func (x *crossing) step(v *Viewing) {
	sources := x.sources
	if x.fetch != nil {
		x.failing = x.http(x.now) == 0
	}
	sources.Failing = x.failing
	x.tuner.SetSources(sources)
	x.tuner.Step(x.now, x)
	if x.fetch != nil {
		return
	}
	if f, ok := x.tuner.Fetch(v, x.now, x); ok {
		x.fetch, x.credit = &f, 0
		x.requests++
		if x.tuner.Fetching(units.BitsPerSecond(x.lanes)*x.plan.ChannelRate) > 0 {
			x.announced++
		}
	}
}

// broadcast delivers a tick of multicast, and reports whether something became whole.
func (x *crossing) broadcast(random *rand.Rand) (news bool) {
	for i, s := range x.plan.Segments {
		c := Channel{Segment: i}
		if !x.tuner.Joined(c) || x.now < x.tuner.channel(c).since+x.plan.JoinLatency {
			continue
		}
		if x.loss(x.now) == 1 {
			x.unheard += crossingTick
		}
		for slot := int(x.now/s.Period()) * s.Batch; slot < int((x.now+crossingTick)/s.Period())*s.Batch; slot++ {
			if lacks := &x.lacks[s.FirstBlock+slot%s.Blocks]; random.Float64() >= x.loss(x.now) {
				x.tuner.Heard(x.now, c, uint16(slot), *lacks > 0)
				news, *lacks = news || *lacks == 1, max(0, *lacks-1)
			}
		}
	}
	for _, p := range x.sources.Promises {
		if p.By >= x.now && p.By < x.now+crossingTick && p.Span != x.broken {
			x.keep(p.Span)
			news = true
		}
	}
	return news
}

// answer delivers a tick of the fetch, and reports whether anything came.
func (x *crossing) answer(paused bool) bool {
	f := x.fetch
	if f == nil || x.http(x.now) == 0 {
		return false
	}
	x.failing = false
	x.credit += float64(x.http(x.now)) / 8 * crossingTick.Seconds()
	bytes := min(int64(x.credit), f.Length)
	if f.Symbols > 0 {
		size := x.plan.Segments[x.plan.SegmentOf(f.Block)].SymbolBytes
		symbols := min(int(x.credit)/size, f.Symbols)
		bytes, x.lacks[f.Block] = int64(symbols*size), max(0, x.lacks[f.Block]-symbols)
		if f.Symbols -= symbols; f.Symbols == 0 {
			x.fetch = nil
		}
	} else if x.keep(Span{f.Offset, bytes}); bytes == f.Length {
		x.fetch = nil
	} else {
		f.Span = Span{f.Offset + bytes, f.Length - bytes}
	}
	film := x.plan.MeanRate().Time(int(bytes))
	x.credit, x.fetched, x.lastFetch = x.credit-float64(bytes), x.fetched+film, x.now
	if paused {
		x.fetchedInPause += film
	}
	return bytes > 0
}
