package tuner

import (
	"fmt"
	"time"

	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// outing is a viewing of a layered title with a back channel.
type outing struct {
	port
	stack     bool // the rungs are taken for frame layers
	start     time.Duration
	detour    bool // the viewing opens at the beginning and then seeks, as one does that has to read the head
	wish      Wish
	bandwidth units.BitsPerSecond
	roundTrip time.Duration
	refuses   func(now time.Duration, f Fetch) bool
	baseOnly  bool // the tuner is not told of the stretches
	seed      uint64
}

// twoWay is a lan whose port also carries the answers. Its player notes for itself how late the base comes.
type twoWay struct {
	*lan
	start     time.Duration
	bandwidth units.BitsPerSecond
	roundTrip time.Duration
	refuses   func(now time.Duration, f Fetch) bool
	stores    []*store
	answer    *answer

	place, zero time.Duration // of the next fragment, and when the title's first moment plays
	wait, late  time.Duration
	fetched     [3]int64 // by layer
	lastFetch   [3]time.Duration
	failures    int
	received    []float64 // bits in all, at each second
}

const fragmentLength = 100 * time.Millisecond

func (o outing) watch() *twoWay {
	title := quality.Title{Plans: ladder().Plans, Ladder: !o.stack}
	w := &twoWay{
		lan: newLAN(title, o.port, o.seed), start: o.start, bandwidth: o.bandwidth, roundTrip: o.roundTrip, refuses: o.refuses,
		place: o.start, zero: Never,
	}
	var holdings []Holdings
	for layer := range title.Plans {
		w.stores = append(w.stores, &store{twoWay: w, layer: layer})
		holdings = append(holdings, w.stores[layer])
	}
	var rows []Position
	var stretches []Stretch
	for place := time.Duration(0); place < filmLength; place += stretchLength / 2 {
		if rows = append(rows, Position{offsetAt(0, place), place}); place%stretchLength == 0 {
			stretches = append(stretches, w.stretchAt(place))
		}
	}
	w.tuner.SetHoldings(holdings...)
	w.tuner.SetSources(Sources{BackChannel: true, Latency: o.roundTrip})
	if w.tuner.SetCurve(rows); !o.baseOnly {
		w.tuner.SetStretches(stretches)
	}
	if o.bandwidth > 0 {
		w.link = NewLink(o.bandwidth, title.Plans[0].Loss, 0)
	}
	o.wish.Lead = stretches[0].Lead
	if w.viewing = w.tuner.Open(Position{}, o.wish, 0); o.detour {
		w.tune(Budget{Rate: w.link.Estimate()})
	}
	w.tuner.Seek(w.viewing, Position{offsetAt(0, o.start), o.start})
	for ; w.place < filmLength && w.now < 10*filmLength; w.now += lanTick {
		w.send()
		news := w.receive()
		if news = w.serve() || news; w.now%LinkInterval == 0 {
			w.stepLink(o.bandwidth)
		}
		if news || w.now%LinkInterval == 0 || w.now >= w.tuner.Wake() {
			w.step()
		}
		if w.play(); w.now%time.Second == 0 {
			w.received = append(w.received, w.downloaded+w.multicast)
		}
	}
	return w
}

// step shares the bandwidth as a client does for one title.
func (w *twoWay) step() {
	budget := Budget{Rate: w.link.Estimate(), Found: w.link.Findings(), Limit: w.bandwidth}
	if floor := w.tuner.Floor(w); w.bandwidth > 0 {
		budget.Rate = min(budget.Rate, max(floor, w.bandwidth-w.tuner.Fetching(w.bandwidth)))
	}
	if w.tune(budget); w.answer == nil {
		if f, ok := w.tuner.Fetch(w.viewing, w.now, w); ok {
			w.ask(f)
		}
	}
}

// play reads as far ahead as it is let.
func (w *twoWay) play() {
	for ; w.place < filmLength; w.place += fragmentLength {
		if w.place == w.start+time.Duration(len(w.played))*stretchLength {
			layer, again := w.tuner.Choose(w.viewing, w.stretchAt(w.place), w.now, w)
			if again > 0 {
				return
			}
			for _, s := range w.stores[1:] {
				if bytes := w.stretchAt(w.place).Bytes[s.layer]; w.title.Uses(layer, s.layer) && s.Gap(bytes.Offset).Offset < bytes.End() {
					panic(fmt.Sprint("layer ", layer, " was chosen at ", w.place, " and has not arrived"))
				}
			}
			w.played = append(w.played, layer)
		}
		end := offsetAt(0, w.place+fragmentLength)
		if w.tuner.ReachByte(w.viewing, end-1, w.now, w); w.viewing.Held() || w.stores[0].Gap(offsetAt(0, w.place)).Offset < end {
			return
		}
		if w.zero == Never {
			w.zero, w.wait = w.now-w.place, w.now
		}
		late := max(0, w.now-w.zero-w.place)
		w.late, w.zero = w.late+late, w.zero+late
	}
}

// film returns how much of a layer has been fetched.
func (w *twoWay) film(layer int) time.Duration {
	return w.title.Plans[layer].MeanRate().Time(int(w.fetched[layer])).Round(100 * time.Millisecond)
}

// reaches returns after how much play a quality begins that lasts to the end.
func (w *twoWay) reaches(quality int) time.Duration {
	i := len(w.played)
	for i > 0 && w.played[i-1] >= quality {
		i--
	}
	return time.Duration(i) * stretchLength
}

func (w *twoWay) mean() (layer float64) {
	for _, each := range w.played {
		layer += float64(each) / float64(len(w.played))
	}
	return layer
}

func (w *twoWay) String() string {
	digits := make([]byte, len(w.played))
	for i, layer := range w.played {
		digits[i] = '0' + byte(layer)
	}
	return fmt.Sprintf("waited %v, played %s, late by %v; fetched %v, %v and %v, the top until %v; %d failures",
		w.wait, digits, w.late, w.film(0), w.film(1), w.film(2), w.lastFetch[2].Round(100*time.Millisecond), w.failures)
}
