package schedule

import (
	"fmt"
	"testing"
)

func benchmarkOHPB(b *testing.B, name string, p Problem) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			solve(b, OHPB, p)
		}
	})
}

// The targets are 1 s for a reference case, and 3 s for 80 channels and 7 classes.
func BenchmarkOHPB(b *testing.B) {
	for i, c := range referenceCases(b) {
		benchmarkOHPB(b, fmt.Sprint("reference ", i), c.Problem)
	}
	benchmarkOHPB(b, "defaults", problem(15, 60, 2, 4, 10))
	for _, name := range []string{"80 channels at 20x", "80 channels at 40x", "80 channels at 80x"} {
		benchmarkOHPB(b, name, hardProblems[name])
	}
	benchmarkOHPB(b, "256 channels and 16 classes",
		problem(32, maxChannels, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12, 16, 32))
}

func BenchmarkSlotted(b *testing.B) {
	for name, solver := range slotSolvers {
		for _, bandwidth := range []Rate{15, maxSlotChannels} {
			b.Run(fmt.Sprintf("%s at %gx", name, bandwidth), func(b *testing.B) {
				for b.Loop() {
					solveSlots(b, solver, problem(bandwidth, 0, 2, 4, 10))
				}
			})
		}
	}
}
