package windows

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

// alike returns a problem of so many titles of length 1.
func alike(titles, channels, segments int) Problem {
	return Problem{Network: Network{Channels: channels}, Titles: slices.Repeat([]Title{{Length: 1}}, titles), Segments: segments}
}

// span returns the paper's range [x..y], each window so many times.
func span(x, y, copies int) (windows []int) {
	for window := x; window <= y; window++ {
		windows = append(windows, slices.Repeat([]int{window}, copies)...)
	}
	return windows
}

func plenty() *budget { return new(budget(solveSteps)) }

func solve(tb testing.TB, p Problem) Schedule {
	tb.Helper()
	s, err := Solve(p)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// written reads one title's schedule of the range from x on, in the paper's brackets, with a string for each channel.
func written(x int, channels ...string) Schedule {
	places := map[int]Placement{}
	var read func(text string, node Placement)
	read = func(text string, node Placement) {
		if window, err := strconv.Atoi(text); err == nil {
			places[window] = node
			return
		}
		var children []string
		depth, start := 0, 1
		for i, c := range text {
			depth += strings.Count(string(c), "(") - strings.Count(string(c), ")")
			if depth == 0 || depth == 1 && c == ',' {
				children, start = append(children, text[start:i]), i+1
			}
		}
		for i, child := range children {
			read(child, node.child(i, len(children)))
		}
	}
	for channel, text := range channels {
		read(text, root(channel))
	}
	title := Timetable{DelaySlots: x}
	for i := range len(places) {
		title.Segments = append(title.Segments, places[x+i])
	}
	return Schedule{Slot: 1 / float64(len(places)), Titles: []Timetable{title}}
}

func wantError(tb testing.TB, err error, part string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		tb.Errorf("got %v, want an error with %q", err, part)
	}
}
