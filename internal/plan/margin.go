package plan

import (
	"math"

	"pbstream/internal/units"
)

// MaxStallRisk is the greatest share of viewings that may stall at the planned loss.
const MaxStallRisk = 0.01

// Risk returns the probability with which a segment may come late. The risks of all segments add up to less
// than MaxStallRisk. Early segments get most of it, because a margin costs them most: they have few symbols.
func Risk(segment int) float64 {
	const total, decay = 0.9 * MaxStallRisk, 0.93
	return total * (1 - decay) * math.Pow(decay, float64(segment))
}

// MostLost returns the least number of losses among so many independent trials that is exceeded with a
// probability of at most risk.
func MostLost(trials int, loss units.Share, risk float64) int {
	n, p := float64(trials), float64(loss)
	if trials <= 0 || p <= 0 {
		return 0
	}
	risk = max(risk, 1e-12) // below this the sum that follows is lost in rounding
	if mean := n * p; mean > 30 {
		// Cornish-Fisher: the normal quantile, corrected for the binomial's skew and for whole numbers.
		z := math.Sqrt2 * math.Erfcinv(2*risk)
		return min(trials, int(math.Ceil(mean+z*math.Sqrt(mean*(1-p))+(z*z-1)*(1-2*p)/6-0.5)))
	}
	exactly := math.Exp(n * math.Log1p(-p))
	lost, odds := 0, p/(1-p)
	for more := 1 - exactly; more > risk && lost < trials; more -= exactly {
		exactly *= odds * (n - float64(lost)) / float64(lost+1)
		lost++
	}
	return lost
}

// Margin says how many symbols of a segment may go missing.
type Margin struct {
	Blocks int // that share the channel
	Batch  int // packets that are lost together
	Loss   units.Share
	Risk   float64
}

// lost returns how many of the symbols sent for each block the unluckiest block may miss.
func (m Margin) lost(sent int) int {
	together := ceilDiv(m.Batch, m.Blocks) // symbols of one block in one batch
	trials := sent
	if together > 1 {
		trials = ceilDiv(sent*m.Blocks, m.Batch)
	}
	return together * MostLost(trials, m.Loss, m.Risk/float64(m.Blocks))
}

// Sent returns how many symbols of each block must be sent for the wanted number to arrive in all of them.
func (m Margin) Sent(wanted int) int {
	sent := wanted
	for {
		next := wanted + m.lost(sent)
		if next <= sent {
			return sent
		}
		sent = next
		if sent > 1<<24 { // the loss is too near to total for any number to do
			return sent
		}
	}
}

func ceilDiv[T int | int64](a, b T) T { return (a + b - 1) / b }
