package plan

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// leastThrift takes only the batches that cost next to no delay.
const leastThrift = 0.01

// cutter cuts a title into segments for one channel count.
type cutter struct {
	title      Title
	network    Network
	channels   int
	rate       units.BitsPerSecond // of one channel
	symbols    []int               // sizes to choose from, the largest first
	proofDepth int
	lanes      []int     // for each class
	paths      [][]int   // for each class
	courses    []*course // for each path
	turns      turns
	risks      []float64     // for each segment
	thrift     float64       // the share of a segment that it is worth giving up to send it in large batches
	longest    time.Duration // that any segment may take to receive
}

func newCutter(t Title, r Request, channels int) *cutter {
	c := &cutter{thrift: leastThrift, longest: forever, title: t, network: r.Network, channels: channels, rate: r.Bandwidth / units.BitsPerSecond(channels)}
	for size := r.SymbolBytes; size >= 2*fountain.SymbolAlignment; size = size / 2 &^ (fountain.SymbolAlignment - 1) {
		c.symbols = append(c.symbols, size)
	}
	// Each segment has one block that may be nearly empty. The others are full but for their margin.
	c.proofDepth = merkle.Depth(channels + int(t.Size*5/4/int64(fountain.MaxNeeded*r.SymbolBytes)))
	for _, class := range r.Classes {
		c.lanes = append(c.lanes, lanesAt(class.Bandwidth, max(1, c.rate), channels))
	}
	if c.paths = r.paths; t.Graph == nil {
		c.paths = slices.Repeat([][]int{{0}}, len(r.Classes))
	}
	c.courses = t.graph().courses(t.Duration)
	c.turns = t.graph().turns(c.courses)
	for i := range channels {
		c.risks = append(c.risks, Risk(i))
	}
	return c
}

// cut makes each segment as long as every class can still receive in time, given their delays. It goes through the
// portions in the order of reception, and reports whether the segments then hold the whole title. A class with a
// delay of forever constrains nothing.
func (c *cutter) cut(delays []time.Duration, segments []Segment) ([]Segment, bool) {
	var travellers []traveller
	for class, delay := range delays {
		for _, path := range c.paths[class] {
			if delay < forever {
				travellers = append(travellers, traveller{course: c.courses[path], network: c.network, delay: delay, free: make(Lanes, c.lanes[class])})
			}
		}
	}
	g := c.title.graph()
	rests := make([]Segment, len(g.Portions)) // what is left of each portion that is not done
	for i, portion := range g.Portions {
		end, _ := g.Extent(i, c.title.Size, c.title.Duration)
		rests[i] = Segment{Portion: i, Offset: portion.Offset, Bytes: end - portion.Offset, Due: c.title.due(portion.Offset)}
	}
	for len(rests) > 0 {
		if len(segments)+len(rests) > c.channels {
			return segments, false
		}
		next := c.next(g, rests)
		rest, window := &rests[next], c.longest
		for i := range travellers {
			if t := &travellers[i]; t.reaches(rest.Portion) && t.plays(rest.Portion) {
				window = min(window, t.window(rest))
			}
		}
		s, took := c.fill(window, rest.Bytes, c.risks[len(segments)])
		if s.Bytes <= 0 {
			return segments, false
		}
		for i := range travellers {
			if t := &travellers[i]; t.reaches(rest.Portion) {
				t.hear(rest.Portion, took)
			}
		}
		s.Portion, s.Offset, s.Due = rest.Portion, rest.Offset, rest.Due
		segments, rest.Offset, rest.Bytes = append(segments, s), rest.Offset+s.Bytes, rest.Bytes-s.Bytes
		if rest.Due = c.title.due(rest.Offset); rest.Bytes == 0 {
			rests = slices.Delete(rests, next, next+1)
		}
	}
	return segments, true
}

// next returns which of the portions' rests has its turn.
func (c *cutter) next(g *Graph, rests []Segment) (next int) {
	first := 2 * forever
	for i := range rests {
		if turn := c.turns.of(g, rests[i].Portion, rests[i].Due); turn < first {
			next, first = i, turn
		}
	}
	return next
}

// fill returns the best segment that fits the window, and the time that it takes. Small symbols cost more headers
// but need a smaller margin. A large batch is cheap to send, but is lost whole and so needs a larger one.
func (c *cutter) fill(window time.Duration, left int64, risk float64) (best Segment, took time.Duration) {
	least := math.Inf(1)
	for _, size := range c.symbols {
		previous := math.Inf(1)
		for batch := 1; batch <= MaxBatch; batch *= 2 {
			s, t := c.shape(window, left, risk, size, batch)
			if s.Bytes <= 0 {
				break
			}
			messages := float64(c.symbols[0]) / float64(size*batch) // sent for each full packet's worth
			cost := c.thrift*messages - math.Log(float64(s.Bytes))
			if s.Bytes == left { // finishing the title comes first, and then finishing it early
				cost = c.thrift*messages + math.Log(t.Seconds()) - 1000
			}
			if cost < least {
				best, took, least = s, t, cost
			}
			if cost > previous+c.thrift/4 {
				break
			}
			previous = cost
		}
		if best.Blocks*best.Needed > 128 {
			break // with so many symbols the margin is small already
		}
	}
	return best, took
}

// shape is fill for one symbol size and batch.
func (c *cutter) shape(window time.Duration, left int64, risk float64, symbolBytes, batch int) (Segment, time.Duration) {
	s := Segment{Batch: batch, Interval: c.rate.Time(symbolBytes + c.network.PacketOverhead)}
	slots := int(window/s.Interval) / batch * batch
	if slots <= 0 {
		return s, 0
	}
	proof := c.proofDepth * merkle.HashBytes
	arriving := math.Ceil(float64(slots) * float64(1-c.network.Loss))
	enough := ceilDiv(left, int64(fountain.MaxNeeded*symbolBytes-proof))
	s.SymbolBytes, s.Blocks = symbolBytes, int(min(ceilDiv(int64(arriving), fountain.MaxNeeded), enough))
	margin := Margin{Blocks: s.Blocks, Batch: batch, Loss: c.network.Loss, Risk: risk}
	sent := min(slots/s.Blocks, 4*fountain.MaxNeeded)
	s.Needed = min(sent-margin.lost(sent), fountain.MaxNeeded)
	if last := int(ceilDiv(ceilDiv(left, int64(s.Blocks))+int64(proof), int64(symbolBytes))); last <= s.Needed {
		s.Needed, sent = last, margin.Sent(last)
	}
	s.Cycle = max(2*s.Needed, sent) // a viewer within its margin never meets a symbol twice
	s.Bytes = min(left, int64(s.Blocks)*int64(s.Needed*symbolBytes-proof))
	return s, s.TimeFor(sent)
}

// Title is a stream's bytes against time.
type Title struct {
	Duration time.Duration
	Size     int64
	Curve    []Point  // ascending, from offset 0
	Graph    *Graph   // nil for a title that is only played from its start
	Demands  []Demand // for each path of a branching title
}

var unbranched = &Graph{Kind: Upfront, Portions: []Portion{{}}, Paths: []Path{{Portions: []int{0}}}}

func (t Title) graph() *Graph { return cmp.Or(t.Graph, unbranched) }

// Point says that the bytes from Offset on are first needed at Due.
type Point struct {
	Offset int64
	Due    time.Duration
}

// due rounds down to the milliseconds that the catalogue carries.
func (t Title) due(offset int64) time.Duration {
	i := sort.Search(len(t.Curve), func(i int) bool { return t.Curve[i].Offset > offset })
	return t.Curve[i-1].Due.Truncate(time.Millisecond)
}
