package windows

import (
	"math"
	"slices"
	"testing"
)

func TestRR2GivesThePapersRanges(t *testing.T) {
	for _, c := range []struct{ titles, degree, x, y int }{
		{1, 3, 8, 16}, {1, 3, 9, 20}, {1, 10, 100, 255}, // section 4.1
		{1, 20, 400, 1050}, {1, 20, 401, 1051}, // where it prints 1065 and 1071; see the next test
		{2, 3, 9, 13}, {3, 3, 8, 9}, // figure 5
	} {
		windows := span(c.x, 3*c.x, c.titles)
		placed := twoLevels(windows, 0, c.degree, nil)
		if y := c.x + len(placed)/c.titles - 1; y != c.y {
			t.Errorf("%+v: the range ends at %d", c, y)
		}
		if err := CheckWindows([][]int{windows[:len(placed)]}, [][]Placement{placed}, Network{Channels: 1}); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// Each of RR²'s Δ stars lengthens the range by a Δth at most, which falls short of the two printed at Δ = 20.
func TestRR2CannotReachTheRangesPrintedForDegree20(t *testing.T) {
	for x, printed := range map[int]int{400: 1065, 401: 1071} {
		most := float64(x)*math.Pow(1+1.0/20, 20) - 1
		if y := x + len(twoLevels(span(x, 3*x, 1), 0, 20, nil)) - 1; float64(y) > most || most >= float64(printed) {
			t.Errorf("from %d, RR² reaches %d and might reach %g", x, y, most)
		}
	}
}

func TestRRGivesSection52sExample(t *testing.T) {
	var periods []int
	for _, leaf := range roundRobin(span(3, 8, 8), MaxChannels) {
		if leaf.Offset == 0 {
			periods = append(periods, leaf.Period)
		}
	}
	if want := []int{3, 3, 3, 4, 4, 5, 5, 6, 7, 8}; !slices.Equal(periods, want) {
		t.Errorf("the channels have periods %v, want %v", periods, want)
	}
}

func TestTheAlgorithmsGiveSection61sFigures(t *testing.T) {
	for _, c := range []struct {
		algorithm                  Algorithm
		titles, channels, segments int
		delay                      float64
	}{
		{RR, 1, 1, 120, 1}, {RR2, 1, 1, 12, 0.75}, {Greedy, 1, 1, 8, 0.75},
		{RR2, 2, 2, 5, 0.8}, {RR2, 3, 3, 5, 0.75}, {Greedy, 2, 2, 4, 0.75}, {Greedy, 3, 3, 5, 0.75},
		{RR2, 10, 5, 6, 5.0 / 3}, {Greedy, 10, 5, 6, 5.0 / 3},
	} {
		p := alike(c.titles, c.channels, c.segments)
		p.Algorithm = c.algorithm
		if got := solve(t, p).Delay(0); math.Abs(got-c.delay) > 1e-9 {
			t.Errorf("%+v: the delay is %g", c, got)
		}
	}
}

func TestTable1(t *testing.T) {
	// Channels for each title with RR², at delays of 3/4, 1/2 and 1/3, each with up to 5, 15 and 40 segments.
	table := map[int][9]float64{
		1:  {2.000, 1.000, 1.000, 2.000, 2.000, 2.000, 2.000, 2.000, 2.000},
		2:  {1.500, 1.000, 1.000, 1.500, 1.500, 2.000, 2.000, 2.000, 2.000},
		3:  {1.000, 1.000, 1.000, 1.667, 1.333, 1.333, 2.000, 1.667, 1.667},
		5:  {1.000, 1.000, 1.000, 1.400, 1.400, 1.200, 2.000, 1.600, 1.600},
		8:  {1.000, 0.875, 0.875, 1.375, 1.250, 1.250, 1.875, 1.625, 1.500},
		10: {1.000, 1.000, 0.900, 1.300, 1.200, 1.200, 1.900, 1.600, 1.500},
		15: {1.000, 0.933, 0.933, 1.333, 1.200, 1.200, 1.867, 1.533, 1.467},
		20: {1.000, 0.900, 0.900, 1.300, 1.200, 1.150, 1.850, 1.500, 1.450},
		30: {0.967, 0.900, 0.900, 1.300, 1.167, 1.133, 1.833, 1.500, 1.467},
	}
	differs := map[[2]int]float64{
		{2, 5}: 1.5, // the entry before it has 1.5 with fewer segments
		{8, 1}: 1,   // see TestTable1HasAnEntryThatNoScheduleReaches
		{8, 2}: 1,   // the search reaches the table's 0.875, and RR² does not
	}
	for titles, row := range table {
		for column, want := range row {
			if ours, found := differs[[2]int{titles, column}]; found {
				want = ours
			}
			p := alike(titles, MaxChannels, []int{5, 15, 40}[column%3])
			p.Algorithm = RR2
			s, err := FewestChannels(p, []float64{0.75, 0.5, 1.0 / 3}[column/3])
			if got := float64(s.Channels()) / float64(titles); err != nil || math.Abs(got-want) > 0.0006 {
				t.Errorf("%d titles, column %d: got %.3f, %v; want %.3f", titles, column, got, err, want)
			}
		}
	}
	if s, err := FewestChannels(alike(8, MaxChannels, 40), 0.75); err != nil || s.Channels() != 7 {
		t.Errorf("the search puts 8 titles on %d channels, %v; want 7", s.Channels(), err)
	}
}

func TestTable1HasAnEntryThatNoScheduleReaches(t *testing.T) {
	for segments := 2; segments <= 15; segments++ {
		load := 0.0
		for _, window := range span(segments*3/4, segments*3/4+segments-1, 8) {
			load += 1 / float64(window)
		}
		if load <= 7 {
			t.Errorf("8 titles of %d segments need only %.3f channels", segments, load)
		}
	}
}

func TestTheLowerBound(t *testing.T) {
	for _, c := range []struct {
		titles          int
		channels, delay float64
	}{{1, 1, 0.582}, {1, 4, 0.01866}, {2, 1, 1.542}, {3, 6, 0.1565}, {2, 3, 0.2872}} {
		titles := alike(c.titles, 1, 1).Titles
		if got := LeastDelay(titles, c.channels); math.Abs(got/c.delay-1) > 1e-3 {
			t.Errorf("%+v: the least delay is %g", c, got)
		}
		if got := LeastChannels(titles, c.delay); math.Abs(got/c.channels-1) > 1e-3 {
			t.Errorf("%+v: the least channels are %g", c, got)
		}
	}
}

func TestTheReceive2Example(t *testing.T) {
	p := alike(1, 3, 27)
	p.Lanes = 2
	plain := written(1, "1", "(2,(4,5))", "(3,(6,7))")
	if err := Check(p, plain); err != nil || plain.Delay(0) != 1.0/7 {
		t.Errorf("without shifting the delay is %g: %v", plain.Delay(0), err)
	}

	// As it is printed, the schedule for [3..29] sends 12 to 15 only once in 16 slots. The rest of it holds.
	const first, second = "(3,(6,7),(9,10,11))", "((4,5),((8,(16,17)),(12,13,14,15)))"
	printed := written(3, first, second, "((18,19,20),(21,22,23,29),(24,25,26,27,28))")
	wantError(t, Check(p, printed), "segment 9 may take 16 slots to come, and its window is 12")
	excused := slices.Concat(span(3, 11, 1), span(16, 16, 4), span(16, 29, 1))
	check := func(s Schedule, n Network) error {
		return CheckWindows([][]int{excused}, [][]Placement{s.Titles[0].Segments}, n)
	}
	if err := check(printed, p.Network); err != nil {
		t.Error(err)
	}
	wantError(t, check(printed, Network{Channels: 3, Lanes: 1}), "may take")
	wantError(t, check(printed, Network{Channels: 3, Lanes: 2, JoinOnce: true}), "a viewer hears 2")

	// A viewer comes to the third channel 9 slots late, so this one serves only those who hear all three.
	late := written(3, first, second, "(18,19,20,21,22,23,24,25,26,27,28,29)")
	wantError(t, check(late, p.Network), "segment 15 may take 21 slots")
	if err := check(late, Network{Channels: 3}); err != nil {
		t.Error(err)
	}

	if got := solve(t, p).Delay(0); got > 3.0/26+1e-9 {
		t.Errorf("the search's delay is %g, want 3/26", got)
	}
}

func TestTitlesOfDifferentLengthsGainBySharing(t *testing.T) {
	p := alike(2, 6, 11)
	p.Titles[1].Length = 1.1
	if s := solve(t, p); s.Delay(0) > 0.11+1e-9 || s.Delay(1) != s.Delay(0) { // on their own they wait 1/9 and 1.1/9
		t.Errorf("the delays are %g and %g, want the paper's 0.11 with even gaps", s.Delay(0), s.Delay(1))
	}
}

// Section 7.3 has 0.325 and 0.31, with uneven gaps. One delay for both titles would be 0.375.
func TestAPopularTitleGetsTheShorterDelay(t *testing.T) {
	for popularity, want := range map[float64]float64{0.75: 0.344, 0.9: 0.31} {
		p := alike(2, 3, 10)
		p.Titles[0].Popularity, p.Titles[1].Popularity = popularity, 1-popularity
		if s := solve(t, p); p.mean(s.Delay) > want+1e-9 || s.Delay(0) >= s.Delay(1) {
			t.Errorf("at %g the delays are %g and %g, want a mean of %g", popularity, s.Delay(0), s.Delay(1), want)
		}
	}
}
