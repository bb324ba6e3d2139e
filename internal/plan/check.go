package plan

import (
	"fmt"
	"time"

	"gonum.org/v1/gonum/mathext"

	"pbstream/internal/units"
)

// Check replays each class's reception against the title's own deadlines. It takes the times that the plan
// promises and uses none of the arithmetic that produced them.
func Check(p *Plan, t Title, bandwidth units.BitsPerSecond) error {
	var bits float64
	var covered int64
	for i, s := range p.Segments {
		room := int64(s.Blocks) * int64(s.Needed*s.SymbolBytes-32*p.ProofDepth)
		if s.Offset != covered || s.Bytes <= 0 || s.Bytes > room {
			return fmt.Errorf("segment %d does not hold the bytes from %d on", i, covered)
		}
		covered += s.Bytes
		bits += channelBits(p, s)
	}
	if covered != t.Size {
		return fmt.Errorf("the segments hold %d bytes of %d", covered, t.Size)
	}
	if bits > float64(bandwidth)+1 {
		return fmt.Errorf("the channels send %.0f b/s, more than %v", bits, bandwidth)
	}
	for _, class := range p.Classes {
		if err := checkClass(p, t, class); err != nil {
			return fmt.Errorf("at %v: %w", class, err)
		}
	}
	return nil
}

func checkClass(p *Plan, t Title, link units.BitsPerSecond) error {
	if t.Graph == nil {
		listens, delay := p.Reception(p.Lanes(link))
		return replay(p, t, link, listens, delay, func(Segment) (time.Duration, bool) { return 0, true })
	}
	return checkPaths(p, t, link)
}

func channelBits(p *Plan, s Segment) float64 {
	return float64(8*(s.SymbolBytes+p.PacketOverhead)) / s.Interval.Seconds()
}

// replay follows one viewer. played says whether it plays a segment, and how much sooner than the title's curve has it.
func replay(p *Plan, t Title, link units.BitsPerSecond, listens []Listen, delay time.Duration, played func(Segment) (time.Duration, bool)) error {
	point, stallRisk := 0, 0.0
	for i, s := range p.Segments {
		for point+1 < len(t.Curve) && t.Curve[point+1].Offset <= s.Offset {
			point++
		}
		l := listens[i]
		sooner, plays := played(s)
		if due := t.Curve[point].Due; plays && (l.Lane == Unheard || s.Due > due || l.Leave+Slack > delay+max(0, due-sooner)) {
			return fmt.Errorf("segment %d comes after its deadline", i)
		}
		var load float64
		for j, other := range listens {
			if other.Lane != Unheard && other.Join <= l.Join && l.Join < other.Leave+p.LeaveLatency {
				load += channelBits(p, p.Segments[j])
			}
		}
		if load > float64(link)+1 {
			return fmt.Errorf("joining segment %d puts %.0f b/s on the link", i, load)
		}
		if plays {
			stallRisk += shortfall(s, l.Leave-l.Join-p.JoinLatency, float64(p.Loss))
		}
	}
	if stallRisk > MaxStallRisk {
		return fmt.Errorf("%.2g of viewings may stall", stallRisk)
	}
	return nil
}

// shortfall bounds the probability that some block lacks a symbol after so much listening.
func shortfall(s Segment, heard time.Duration, loss float64) float64 {
	batches := int(heard / (s.Interval * time.Duration(s.Batch)))
	symbols := min(batches*s.Batch/s.Blocks, s.Cycle)
	if symbols < s.Needed {
		return 1
	}
	trials, spare := symbols, symbols-s.Needed
	if s.Batch > s.Blocks { // a lost batch takes several symbols of each block
		trials, spare = batches, spare/((s.Batch+s.Blocks-1)/s.Blocks)
	}
	if loss == 0 || spare >= trials {
		return 0
	}
	// The binomial's upper tail, P(lost > spare), as a regularised incomplete beta function.
	return float64(s.Blocks) * mathext.RegIncBeta(float64(spare+1), float64(trials-spare), loss)
}
