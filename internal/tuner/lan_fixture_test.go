package tuner

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/quality"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

const (
	filmLength    = 90 * time.Second
	stretchLength = 2 * time.Second
	baseRate      = 400_000
	lanTick       = 2 * time.Millisecond
	wideLink      = 1e9
)

// ladder has three rungs, each twice the last, at constant bit rates and planned as the server does by default.
var ladder = sync.OnceValue(func() quality.Title {
	title := quality.Title{Ladder: true}
	for rung := range 3 {
		film, step := plan.Title{Duration: filmLength, Size: offsetAt(rung, filmLength)}, stretchLength
		if rung == 0 {
			step = 100 * time.Millisecond
		}
		for at := time.Duration(0); at < filmLength; at += step {
			film.Curve = append(film.Curve, plan.Point{Offset: offsetAt(rung, at), Due: at})
		}
		p, err := plan.Solve(film, plantest.Defaults(film))
		if err != nil {
			panic(err)
		}
		title.Plans = append(title.Plans, p)
	}
	return title
})

func offsetAt(rung int, place time.Duration) int64 {
	return int64(place.Seconds() * baseRate / 8 * float64(int(1)<<rung))
}

// port is a viewer's way from the switch: a queue that drops at its tail, and then a cable that loses at random.
type port struct {
	rate    func(now time.Duration) float64
	queue   float64 // bytes
	policed bool    // it drops as a queue would, but delays nothing
	loss    float64
	leave   time.Duration
	deaf    bool          // it passes no multicast
	tcp     time.Duration // when a download begins, if one does
}

type packet struct {
	Channel
	slot          int64
	sent, arrives time.Duration
	bytes         int // zero for the download's
}

type source struct {
	tally       *fountain.Tally
	slot        int64
	next        time.Duration // its next batch
	from, until time.Duration // while the switch forwards it
	heard       time.Duration
}

// lan runs a tuner and a link on a port, packet by packet in virtual time.
type lan struct {
	port
	title   quality.Title
	random  *rand.Rand
	tuner   *Tuner
	link    *Link
	viewing *Viewing
	sources [][]source
	now     time.Duration
	flying  []packet
	drained time.Duration // when the queue is empty

	window, unacknowledged float64 // of the download, in packets
	recovered              time.Duration
	downloaded             float64 // bits
	multicast              float64 // bits that have reached the viewer

	played            []int         // by stretch
	stalled           time.Duration // when play last stood still
	resumed, repeated int           // joins of segments held in part, and symbols already held
	sent, missed      int           // packets of the title, at the queue
}

func newLAN(title quality.Title, p port, seed uint64) *lan {
	l := &lan{port: p, title: title, random: rand.New(rand.NewPCG(seed, 0)), tuner: New(title, Policy{}), window: 2}
	for layer, each := range title.Plans {
		l.sources = append(l.sources, nil)
		for _, s := range each.Segments {
			tally, _ := fountain.NewTally(s.Shape) // a plan's shapes are valid
			l.sources[layer] = append(l.sources[layer], source{
				tally: tally, slot: l.random.Int64N(s.Slots()), next: time.Duration(l.random.Int64N(int64(s.Period()))),
			})
		}
	}
	l.link = NewLink(title.Plans[0].Sufficient(), title.Plans[0].Loss, 0)
	return l
}

func watch(title quality.Title, p port, wish Wish, seed uint64) *lan {
	l := newLAN(title, p, seed)
	l.viewing = l.tuner.Open(Position{}, wish, 0)
	for ; len(l.played) < int(filmLength/stretchLength) && l.now < 10*filmLength; l.now += lanTick {
		l.send()
		completed := l.receive()
		if l.now%LinkInterval == 0 {
			l.stepLink(0)
		}
		if completed || l.now%LinkInterval == 0 || l.now >= l.tuner.Wake() {
			l.step()
		}
	}
	return l
}

func (l *lan) Missing(c Channel) int { return l.sources[c.Layer][c.Segment].tally.Missing() }
func (l *lan) Repeats(c Channel, fresh int) int {
	return l.sources[c.Layer][c.Segment].tally.Repeats(fresh)
}

func (l *lan) stepLink(ceiling units.BitsPerSecond) {
	widest := l.title.Plans[l.title.Top()].ChannelRate
	l.link.Step(l.now, Usage{Load: l.tuner.Hearing(), Floor: l.tuner.Floor(l), Ceiling: ceiling, Widest: widest, Hungry: l.tuner.Hungry()})
}

func (l *lan) tune(budget Budget) {
	l.tuner.SetBudget(budget)
	for _, change := range l.tuner.Step(l.now, l) {
		s := &l.sources[change.Layer][change.Segment]
		if s.until = l.now + l.leave; change.Join {
			s.from, s.until, s.heard = l.now+10*time.Millisecond, Never, l.now
			if s.tally.Missing() < l.tuner.segment(change.Channel).Needed {
				l.resumed++
			}
		}
	}
}

func (l *lan) stretchAt(place time.Duration) Stretch {
	s := Stretch{Due: place, End: place + stretchLength, Lead: 400 * time.Millisecond}
	for layer := range l.title.Plans {
		s.Bytes = append(s.Bytes, Span{offsetAt(layer, s.Due), offsetAt(layer, s.End) - offsetAt(layer, s.Due)})
	}
	return s
}

func (l *lan) step() {
	l.tune(Budget{Rate: l.link.Estimate(), Found: l.link.Findings()})
	if l.viewing.Held() && l.viewing.Stalls() > 0 {
		l.stalled = l.now
	}
	for place := time.Duration(len(l.played)) * stretchLength; place < filmLength; place += stretchLength {
		l.tuner.Reach(l.viewing, l.title.Plans[0].SegmentAt(max(0, offsetAt(0, place)-1)), l.now, l)
		if place > 0 && (l.viewing.Held() || l.Missing(Channel{Segment: l.viewing.Segment()}) > 0) {
			return // the last stretch is still being read
		}
		layer, again := l.tuner.Choose(l.viewing, l.stretchAt(place), l.now, l)
		if again > 0 {
			return
		}
		l.played = append(l.played, layer)
	}
}

func (l *lan) send() {
	var packets []packet
	for layer, p := range l.title.Plans {
		for i := range p.Segments {
			segment, s := &p.Segments[i], &l.sources[layer][i]
			for ; s.next <= l.now; s.next, s.slot = s.next+segment.Period(), s.slot+int64(segment.Batch) {
				for n := 0; n < segment.Batch && !l.deaf && l.now >= s.from && l.now < s.until; n++ {
					packets = append(packets, packet{Channel: Channel{layer, i}, slot: s.slot + int64(n), bytes: segment.SymbolBytes + p.PacketOverhead})
				}
			}
		}
	}
	for ; l.tcp > 0 && l.now >= l.tcp && l.unacknowledged < l.window && l.now >= l.recovered; l.unacknowledged++ {
		packets = append(packets, packet{})
	}
	l.random.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
	for _, p := range packets {
		l.enqueue(p)
	}
}

func (l *lan) enqueue(p packet) {
	rate, bytes := l.rate(l.now), 1500.0
	if p.bytes > 0 {
		bytes = float64(p.bytes)
		l.sent++
	}
	switch l.drained = max(l.drained, l.now); {
	case (l.drained-l.now).Seconds()*rate/8+bytes <= l.queue:
		l.drained += time.Duration(bytes * 8 / rate * float64(time.Second))
		p.sent, p.arrives = l.now, l.drained
		if l.policed {
			p.arrives = l.now
		}
		l.flying = append(l.flying, p)
	case p.bytes > 0:
		l.missed++
	default: // Reno: half the window, once a round trip
		if l.unacknowledged--; l.now >= l.recovered {
			l.window, l.recovered = max(2, l.window/2), l.now+(l.drained-l.now)/2
		}
	}
}

func (l *lan) receive() (completed bool) {
	for ; len(l.flying) > 0 && l.flying[0].arrives <= l.now; l.flying = l.flying[1:] {
		p := l.flying[0]
		if p.bytes == 0 {
			l.unacknowledged, l.window, l.downloaded = l.unacknowledged-1, l.window+1/l.window, l.downloaded+1500*8
			continue
		}
		if l.multicast += float64(8 * p.bytes); l.random.Float64() < l.loss || !l.tuner.Joined(p.Channel) {
			continue
		}
		s, segment := &l.sources[p.Layer][p.Segment], l.tuner.segment(p.Channel)
		block, symbol := segment.At(p.slot)
		wanted, fresh := !s.tally.Whole(block), s.tally.Add(block, symbol)
		if wanted && !fresh {
			l.repeated++
		}
		lost := l.tuner.Heard(l.now, p.Channel, uint16(p.slot), fresh)
		const farClock = 1<<32 - 90_000 // which wraps after a second
		l.link.Heard(l.now, Arrival{Bytes: p.bytes, Batch: segment.Batch, Lost: lost, Previous: s.heard, Sent: uint32(farClock + p.sent*90/time.Millisecond)})
		s.heard, completed = l.now, completed || s.tally.Done()
	}
	return completed
}

// from returns the layers played from a place on.
func (l *lan) from(place time.Duration) []int { return l.played[place/stretchLength:] }

// course returns the layers played, without repeats.
func (l *lan) course() []int { return slices.Compact(slices.Clone(l.played)) }
