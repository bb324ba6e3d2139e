package lineup

import (
	"slices"
	"testing"
	"time"

	"pbstream/internal/units"
)

func TestAnAbsoluteBandwidthCountsOnceForEachLayer(t *testing.T) {
	for total, want := range map[units.BitsPerSecond]units.Rate{100e6: {Bits: 30e6}, 48e6: {Multiple: 8}} {
		r := rules(total)
		r.Default.Settings.Bandwidth = units.Rate{Bits: 30e6}
		l, now := New(r), time.Unix(1e9, 0)
		l.Observe(Scan{At: now, Files: []File{{Path: "/talk.title.yaml", Named: true}}})
		l.Measured(l.Step(now)[0].(Measure).Job, Extent{Duration: time.Hour, MeanRate: 6e6, Upper: 2})
		actions := l.Step(now)
		order := actions[len(actions)-1].(Prepare)
		l.Prepared(order.Job, Pack{MeanRate: 6e6, Upper: 2})
		l.Step(now)
		if e := l.Entries()[0]; order.Recipe.Settings.Bandwidth != want || e.Name != "talk" || e.Rate != min(total, 90e6) {
			t.Errorf("within %v each layer gets %v, and the title is %+v", total, order.Recipe.Settings.Bandwidth, e)
		}
	}
}

func TestATitleFileNamesItsTitle(t *testing.T) {
	w := running(t, rules(0), "/talk.title.yaml")
	w.edit("/talk.title.yaml", func(f *File) { f.Name = "The talk" })
	if got := w.pass(time.Minute).listed(); !slices.Equal(got, []string{"The talk"}) {
		t.Errorf("listed %q", got)
	}
}
