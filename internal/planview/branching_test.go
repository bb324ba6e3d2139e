package planview

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"pbstream/pkg/schedule/graph"
)

// twoEndings is the first example of Carlsson et al.
func twoEndings(t *testing.T) Branching {
	t.Helper()
	problem := graph.Problem{
		Bandwidth: 6, Channels: 6, Portions: []float64{600, 600, 600},
		Paths: []graph.Path{{Portions: []int{0, 1}, Bandwidth: 2, Weight: 3}, {Portions: []int{0, 2}, Bandwidth: 2, Weight: 1}},
	}
	plan, err := graph.Solve(t.Context(), problem, graph.Options{})
	if err != nil {
		t.Fatal(err)
	}
	view, err := IdealBranching(problem, plan, []string{"intro", "<left>", "right"}, []string{"l\x1b", "r"})
	if err != nil {
		t.Fatal(err)
	}
	return view
}

func TestBranchingJSON(t *testing.T) {
	var out bytes.Buffer
	var got struct {
		Duration    float64
		ChannelRate float64 `json:"channel_rate"`
		Segments    []struct {
			Seconds float64
			Portion string
		}
		Clients []struct {
			Name                     string
			Bandwidth, Weight, Delay float64
			Lanes                    [][]int
		}
	}
	if err := twoEndings(t).WriteJSON(&out); err != nil || json.Unmarshal(out.Bytes(), &got) != nil {
		t.Fatal(err, out.String())
	}
	r := got.Clients[1]
	if got.Duration != 1200 || got.ChannelRate != 1 || got.Segments[5].Portion != "right" || got.Segments[5].Seconds != 600 ||
		r.Name != "r" || r.Bandwidth != 2 || r.Weight != 0.25 || math.Abs(r.Delay-600.0/7) > 1e-6 || !slices.Equal(r.Lanes[0], []int{0, 5}) {
		t.Error(out.String())
	}
}

func TestBranchingTableAndChart(t *testing.T) {
	var table, chart strings.Builder
	view := twoEndings(t)
	if view.WriteTable(&table) != nil || view.WriteSVG(&chart) != nil || xml.Unmarshal([]byte(chart.String()), new(struct{})) != nil {
		t.Fatal(chart.String())
	}
	for _, text := range []string{table.String(), chart.String()} {
		if !strings.Contains(text, "85.7 s. That is the optimum") || !strings.Contains(text, "10x in place of 6x") || strings.Contains(text, "\x1b") {
			t.Error(text)
		}
	}
}

func TestDepthsIgnoreArrowsThatCloseACircle(t *testing.T) {
	if got := depths(4, [][2]int{{0, 3}, {3, 0}, {0, 1}, {2, 3}, {1, 2}}); !slices.Equal(got, []int{0, 1, 2, 3}) {
		t.Error(got)
	}
}
