package quality

import (
	"slices"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
)

func TestOffersTradeWaitAgainstQuality(t *testing.T) {
	p := plantest.Plan(t, time.Minute, 1e6)
	plans := slices.Repeat([]*plan.Plan{p}, 4)
	for name, c := range map[string]struct {
		title Title
		lanes []int // that each layer gets of 12, for each quality
	}{
		"frames": {Title{Plans: plans}, []int{12, 6, 4, 3}},
		"ladder": {Title{Plans: plans, Ladder: true}, []int{12, 6, 6, 6}},
	} {
		for i, offer := range c.title.Offers(12 * p.ChannelRate) {
			if want := p.Delay(c.lanes[i]); !offer.Fits || offer.Wait != want || int(offer.BitRate/p.MeanRate()) != 12/c.lanes[i] {
				t.Errorf("%s: %+v, want a wait of %v", name, offer, want)
			}
		}
	}
	if offers := (Title{Plans: plans}).Offers(3 * p.ChannelRate); !offers[2].Fits || offers[3].Fits {
		t.Errorf("three channels carry three layers and no more: %+v", offers)
	}
}
