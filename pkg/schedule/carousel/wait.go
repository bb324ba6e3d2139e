package carousel

import "fmt"

// MeanWait returns the exact mean wait on a channel that repeats a cycle of runs for ever, for clients who tune in
// at uniformly random moments. The cycle must send every object, each time whole and in order, though others may
// interrupt it.
func MeanWait(objects []Object, clients Clients, cycle []Run) (float64, error) {
	objects, err := normalise(objects, clients)
	if err != nil {
		return 0, err
	}
	airings, period := make([][]airing, len(objects)), 0.0
	sent := make([]int, len(objects))
	for i, r := range cycle {
		if r.Object < 0 || r.Object >= len(objects) || r.Length < 1 || r.Offset != sent[r.Object] || r.Length > objects[r.Object].Length-r.Offset {
			return 0, fmt.Errorf("run %d, %+v, does not continue an object", i, r)
		}
		if r.Offset == 0 {
			airings[r.Object] = append(airings[r.Object], nil)
		}
		last := &airings[r.Object][len(airings[r.Object])-1]
		*last = append(*last, span{period, float64(r.Length)})
		sent[r.Object], period = (r.Offset+r.Length)%objects[r.Object].Length, period+float64(r.Length)
	}
	wait := 0.0
	for i, all := range airings {
		if len(all) == 0 || sent[i] != 0 {
			return 0, fmt.Errorf("the cycle does not send object %d whole", i)
		}
		for j, a := range all {
			next := all[(j+1)%len(all)]
			if j == len(all)-1 {
				next = next.later(period)
			}
			wait += objects[i].Popularity * a.waits(next, clients) / period
		}
	}
	return wait, nil
}

// airing is one transmission of an object, with a gap wherever it is interrupted.
type airing []span

type span struct{ start, length float64 }

func (s span) end() float64 { return s.start + s.length }

func (a airing) later(by float64) airing {
	moved := make(airing, len(a))
	for i, s := range a {
		moved[i] = span{s.start + by, s.length}
	}
	return moved
}

// waits integrates the wait over all moments of tuning in from a's beginning to the next airing's.
func (a airing) waits(next airing, clients Clients) float64 {
	until := func(from, to, done float64) float64 { return (to - from) * (done - (from+to)/2) }
	if clients == Cacheless {
		return until(a[0].start, next[0].start, next[len(next)-1].end())
	}
	// A caching client is done when the next airing has come as far as a had when it tuned in.
	sum, ahead, rest := 0.0, next[0], next[1:]
	for i, s := range a {
		for s.length > 0 {
			if ahead.length == 0 {
				ahead, rest = rest[0], rest[1:]
			}
			step := min(s.length, ahead.length)
			sum += step * (ahead.start - s.start)
			s, ahead = span{s.start + step, s.length - step}, span{ahead.start + step, ahead.length - step}
		}
		resumes := next[0].start
		if i+1 < len(a) {
			resumes = a[i+1].start
		}
		sum += until(s.start, resumes, ahead.start)
	}
	return sum
}
