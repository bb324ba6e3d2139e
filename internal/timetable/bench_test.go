package timetable

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// Films of two hours at 4 Mb/s, on two channels each. The docs have the waits.
func BenchmarkMake(b *testing.B) {
	film := titleIn(b, 2*time.Hour, 4e6, 200)
	for _, count := range []int{3, 16, 128} {
		b.Run(fmt.Sprint(count, " titles"), func(b *testing.B) {
			for b.Loop() {
				plans, table := onAir(b, slices.Repeat([]Title{film}, count), 2*count)
				b.ReportMetric(plans[0].LeastDelay().Minutes(), "wait-min")
				b.ReportMetric(float64(table.Rate)/float64(film.Plan.MeanRate()), "channel-x")
				b.ReportMetric(float64(table.Channels()), "channels")
			}
		})
	}
}
