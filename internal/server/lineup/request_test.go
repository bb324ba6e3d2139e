package lineup

import (
	"testing"

	"pbstream/internal/catalog"
)

func TestTitlesOnRequestHaveWhatTheBroadcastsLeave(t *testing.T) {
	onDemand := func(w *Wish) { w.Delivery = catalog.OnDemand }
	for _, c := range []struct {
		rules Rules
		left  float64
	}{
		{rules(16*mega).with("b", onDemand), 4},
		{rules(16*mega).with("a", onDemand).with("b", onDemand), 16},
	} {
		l := New(c.rules)
		l.Observe(Scan{Files: []File{{Path: "/a.mp4", Named: true}, {Path: "/b.mp4", Named: true}}})
		started := 0
		for now := l.films[0].since; ; {
			actions := l.Step(now)
			if len(actions) == 0 {
				break
			}
			for _, action := range actions {
				switch a := action.(type) {
				case Measure:
					l.Measured(a.Job, Extent{Duration: 3600e9, MeanRate: mega})
				case Prepare:
					l.Prepared(a.Job, Pack{ID: catalog.ID{byte(a.Job)}, MeanRate: mega})
				case Start:
					started++
				}
			}
		}
		if left := float64(l.ForRequests()) / float64(mega); started != 2 || left != c.left {
			t.Errorf("%d titles started and left %v Mb/s, want 2 and %v", started, left, c.left)
		}
	}
}

func TestAutoBroadcastsABranchingTitleWithinTheTotal(t *testing.T) {
	r := rules(16 * mega)
	r.Default.Delivery = catalog.Auto
	w := newWorld(t, r, "/story.title.yaml")
	w.edit("/story.title.yaml", func(f *File) { f.Branches = true })
	w.pass(0).expect("pack story, start story 15x")
	w.configure(r).pass(0).expect("")
	if left := w.ForRequests(); left != mega {
		t.Errorf("the broadcast leaves %v of the total, want %v", left, mega)
	}
}
