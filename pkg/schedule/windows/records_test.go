package windows

import (
	"fmt"
	"reflect"
	"testing"
)

// record is an entry of the paper's tables 2 and 3, the range [x..y], with the range that the search finds.
type record struct{ titles, channels, x, y, ourX, ourY int }

var records = []record{
	{1, 1, 1, 1, 1, 1}, {1, 1, 4, 8, 4, 8}, {1, 1, 6, 13, 6, 13}, {1, 1, 10, 23, 10, 23}, {1, 1, 12, 28, 12, 28},
	{1, 1, 16, 38, 16, 38}, {1, 1, 24, 59, 20, 49}, {1, 1, 36, 91, 34, 86}, {1, 1, 48, 122, 45, 115}, {1, 1, 75, 194, 66, 171},
	{1, 2, 4, 22, 4, 22}, {1, 2, 5, 29, 5, 29}, {1, 2, 10, 63, 9, 57}, {1, 2, 15, 98, 14, 92}, {1, 2, 24, 160, 22, 148},
	{1, 3, 2, 28, 2, 26}, {1, 3, 3, 45, 3, 44}, {1, 3, 4, 63, 4, 62}, {1, 3, 8, 134, 7, 120},
	{2, 1, 9, 13, 9, 13}, {2, 2, 3, 6, 3, 6}, {2, 4, 2, 10, 2, 10}, {3, 6, 3, 17, 3, 17},
}

func delayOf(x, y int) float64 { return float64(x) / float64(y-x+1) }

func (r record) String() string {
	return fmt.Sprintf("%d on %d [%d..%d]", r.titles, r.channels, r.x, r.y)
}

func (r record) problem() Problem { return alike(r.titles, r.channels, r.y-r.x+1) }

// The whole search takes too long under the race detector, so this asks only for the goal, with a tenth of the work.
// BenchmarkRecords holds Solve to the docs' table.
func TestTheSearchComesWithin3PercentOfEachRecord(t *testing.T) {
	for _, r := range records {
		goal := 1.03 * delayOf(r.x, r.y)
		if r.x == 2 && r.y == 28 {
			goal = delayOf(2, 26) // see TestNoTreesHoldMoreOnThreeChannels
		}
		s := newSolver(r.problem(), solveSteps/10)
		if !s.strive(goal) {
			t.Errorf("%v: found no schedule", r)
		} else if err := Check(r.problem(), s.best); err != nil || s.best.Delay(0) > goal+1e-9 {
			t.Errorf("%v: the delay is %g: %v", r, s.best.Delay(0), err)
		}
	}
}

// A beam of unlimited width tries every forest of round-robin trees. So these records have gaps that are not even.
func TestNoTreesHoldMoreOnThreeChannels(t *testing.T) {
	for _, c := range [][2]int{{2, 27}, {3, 45}} {
		windows, work := span(c[0], c[1], 1), plenty()
		if placed := search(windows, 3, len(windows), 1<<30, work); len(placed) == len(windows) || work.spent() {
			t.Errorf("%v: placed %d, with %d steps left", c, len(placed), *work)
		}
	}
}

func TestTheSearchIsRepeatable(t *testing.T) {
	if first, second := solve(t, alike(1, 2, 40)), solve(t, alike(1, 2, 40)); !reflect.DeepEqual(first, second) {
		t.Errorf("got %v and then %v", first, second)
	}
}

// The target is 10 s for each.
func BenchmarkRecords(b *testing.B) {
	for _, r := range records {
		b.Run(r.String(), func(b *testing.B) {
			var s Schedule
			for b.Loop() {
				s = solve(b, r.problem())
			}
			b.ReportMetric(s.Delay(0)/delayOf(r.x, r.y), "of-record")
			if x, y := s.Titles[0].DelaySlots, s.Titles[0].DelaySlots+len(s.Titles[0].Segments)-1; x != r.ourX || y != r.ourY {
				b.Errorf("found [%d..%d], and the table has [%d..%d]", x, y, r.ourX, r.ourY)
			}
		})
	}
}
