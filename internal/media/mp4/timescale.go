package mp4

import (
	"math/bits"
	"time"
)

// Timescale is a clock's ticks per second. It is never zero.
type Timescale uint32

// farthest bounds every converted time, so that sums of a few cannot overflow
// whatever a file claims.
const farthest = 1 << 60

// Duration converts ticks to time.
func (s Timescale) Duration(ticks int64) time.Duration {
	return time.Duration(Rescale(ticks, s, Timescale(time.Second)))
}

// Ticks converts time to the nearest tick.
func (s Timescale) Ticks(d time.Duration) int64 {
	return Rescale(int64(d), Timescale(time.Second), s)
}

// Rescale converts ticks of one clock to the nearest tick of another.
func Rescale(ticks int64, from, to Timescale) int64 {
	if ticks < 0 {
		return -Rescale(-max(ticks, -farthest), from, to)
	}
	hi, lo := bits.Mul64(uint64(ticks), uint64(to))
	lo, carry := bits.Add64(lo, uint64(from/2), 0)
	if hi += carry; hi >= uint64(from) {
		return farthest
	}
	q, _ := bits.Div64(hi, lo, uint64(from))
	return int64(min(q, farthest))
}
