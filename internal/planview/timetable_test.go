package planview

import (
	"encoding/json"
	"strings"
	"testing"

	"pbstream/pkg/schedule/windows"
)

func timetableOf(t *testing.T, channels, segments int, lengths ...float64) Timetable {
	t.Helper()
	p := windows.Problem{Network: windows.Network{Channels: channels}, Segments: segments, Algorithm: windows.Greedy}
	for _, length := range lengths {
		p.Titles = append(p.Titles, windows.Title{Length: length})
	}
	s, err := windows.Solve(p)
	if err != nil {
		t.Fatal(err)
	}
	return IdealTimetable(p, s)
}

func TestTimetableAsATable(t *testing.T) {
	const want = `Windows plan for a title of 1 h

Server       1 channel at the play rate, for any number of viewers
Time slots   12 min, one segment each (ideal model: constant rate, no overhead, no loss)

TITLE   LENGTH   SEGMENTS   CHANNELS AT ONCE   WAIT
1       1 h      5          1                  48 min

On this bandwidth no scheme can promise a wait under 34 min 55 s at a constant bit rate. This plan's is 37% longer.
`
	if got := written(t, timetableOf(t, 1, 5, 3600).WriteTable); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSeveralTitlesAreListedInJSON(t *testing.T) {
	var got struct {
		timedJSON
		Titles []timedJSON
	}
	err := json.Unmarshal([]byte(written(t, timetableOf(t, 3, 4, 100, 200).WriteJSON)), &got)
	if err != nil || got.Duration != 200 || got.Segments != nil || len(got.Titles) != 2 || got.Delay != got.Titles[0].Delay ||
		len(got.Titles[1].Segments) < 2*len(got.Titles[0].Segments)-1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTimetableChartAtEverySize(t *testing.T) {
	named := timetableOf(t, 3, 9, 60, 90)
	named.Titles[0].Name = "<b>&\x1b[2J"
	for _, v := range []Timetable{timetableOf(t, 1, 1, 1), timetableOf(t, 8, 3000, 7200), named} {
		if text := chartText(t, v) + written(t, v.WriteTable); !strings.Contains(text, v.heading()) || strings.Contains(text, "\x1b") {
			t.Errorf("the chart and the table say %q", text)
		}
	}
}
