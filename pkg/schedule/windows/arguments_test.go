package windows

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func TestPackTellsABadArgumentFromALackOfRoom(t *testing.T) {
	for name, c := range map[string]struct {
		windows  [][]int
		channels int
	}{
		"no channel": {[][]int{{1}}, 0}, "no segment": {[][]int{{}}, 1}, "an empty window": {[][]int{{0}}, 1},
		"too many segments": {[][]int{slices.Repeat([]int{1 << 20}, MaxSegments+1)}, 1},
	} {
		if _, err := Pack(c.windows, Network{Channels: c.channels}); err == nil || errors.Is(err, ErrNoSchedule) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	windows, n := [][]int{{}, {2, math.MaxInt}, {}}, Network{Channels: 2, Lanes: 1}
	if placed, err := Pack(windows, n); err != nil || CheckWindows(windows, placed, n) != nil {
		t.Errorf("with empty titles: got %v, %v", placed, err)
	}
}

func TestTheBoundsAtTheirEdges(t *testing.T) {
	film := []Title{{Length: 1}}
	for name, bound := range map[string]func([]Title, float64) float64{"LeastDelay": LeastDelay, "LeastChannels": LeastChannels} {
		if got := bound(film, 0); !math.IsInf(got, 1) {
			t.Errorf("%s of 0 is %g", name, got)
		}
		if got := bound(nil, 1); got != 0 {
			t.Errorf("%s of no title is %g", name, got)
		}
		for _, got := range []float64{bound(film, -1), bound(film, math.NaN()), bound([]Title{{}}, 1), bound([]Title{{1, 0}, {1, 1}}, 1)} {
			if !math.IsNaN(got) {
				t.Errorf("%s of bad arguments is %g", name, got)
			}
		}
	}
}
