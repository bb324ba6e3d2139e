package mergesim

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/pkg/schedule/merge"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"0\n3.5\n90", "\ufeff0\r\n3.5\r\n90\r\n\r\n", "\xff\xfe0\x00\n\x003\x00.\x005\x00\n\x009\x000\x00", "0\r3.5\r90\r",
		"Monday\n\narrival time\n0\n3.5\n90\n", "# log\n 0 # first\n\t3.5\u00a0\n9e1\n", "\"0\",\n\"3.5\";;\n,\n+90,\n", "-0\n3.5s\n1:30\n",
		"```\n0\n3.5\n90\n```\n",
	} {
		if got, _, err := Read(strings.NewReader(text), false); err != nil || !slices.Equal(got, []Arrival{{}, {Time: 3.5}, {Time: 90}}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if got, _, err := Read(strings.NewReader("time,position\n4,0\n(8, 2)\n10\t4"), true); err != nil || !slices.Equal(got, []Arrival{{4, 0}, {8, 2}, {10, 4}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadFilesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"": "no arrival", "0\nsoon": `line 2: "soon" is not a number`, "NaN\n1": `line 1: "NaN" is not between`, "0\n-1": `line 2: "-1" is not between`,
		"0\n#DIV/0!": "line 2: \"#DIV/0!\" stands for a missing value", "time\nn/a\n1": "missing value", "about 0\n1": "an arrival or a heading",
		"1e999": "not between", "0\n3,5": "line 2: \"3,5\" is not one time; write decimals with a point", "0 3": "a line of its own",
		"\x00\x01\x00\x00\x02\x00\x00\x00\x03": "not a text file",
	} {
		if _, _, err := Read(strings.NewReader(text), false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, _, err := Read(strings.NewReader("2 8"), true); err == nil || !strings.Contains(err.Error(), "has not reached") {
		t.Errorf("got %v", err)
	}
}

func TestSchedulesKeepTheFilesUnit(t *testing.T) {
	for _, c := range []struct {
		length   float64
		arrivals []Arrival
		want     string
	}{
		{14, []Arrival{{Time: 3}, {}}, `{"cost":17,"streams":[{"arrival":0,"parent":null,"length":14},{"arrival":3,"parent":0,"length":3}]}`},
		{1, []Arrival{{Time: 0.1}, {Time: 0.3}}, `{"cost":1.2,"streams":[{"arrival":0.1,"parent":null,"length":1},{"arrival":0.3,"parent":0,"length":0.2}]}`},
		{60, []Arrival{{Time: 1.7e9}, {Time: 1.7e9}}, `{"cost":60,"streams":[{"arrival":1700000000,"parent":null,"length":60},{"arrival":1700000000,"parent":0,"length":0}]}`},
	} {
		trace, err := NewTrace(c.length, c.arrivals)
		if err != nil {
			t.Fatal(err)
		}
		for _, policy := range TitlePolicies {
			schedule, err := trace.Schedule(policy)
			if got, _ := json.Marshal(schedule); err != nil || string(got) != c.want {
				t.Errorf("%s: got %s, %v", policy, got, err)
			}
		}
	}
}

func TestTheDissertationsRatios(t *testing.T) {
	for length, want := range map[float64][3]float64{720: {1.0321, 1.0085, 1.0059}, 609: {1.0281, 1.0079, 1.0062}, 985: {1.0336, 1.0073, 1.0083}} {
		rows, err := ComparePopular(length, 1)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range rows {
			if math.Abs(row.EverySlot-want[i]) > 0.00015 {
				t.Errorf("L = %v: got %+v, want %v in every slot", length, row, want[i])
			}
			if poisson := []float64{1.0817, 1.0527, 1.0508}[i]; length == 720 && math.Abs(row.Poisson-poisson) > 0.01 {
				t.Errorf("got %+v, want about %v for Poisson arrivals", row, poisson)
			}
		}
	}
}

func TestTheDissertationsComparisonsOfTimeShifting(t *testing.T) {
	for _, habit := range Habits {
		shift, err := CompareShifted(habit, 2*time.Hour, 2*time.Second, []merge.Policy{merge.MergeOnce, merge.Dyadic, merge.Rectilinear, merge.Default}, 1)
		if err != nil {
			t.Fatal(err)
		}
		once, dyadic, rectilinear, server := shift.Outcomes[0], shift.Outcomes[1], shift.Outcomes[2], shift.Outcomes[3]
		holds := rectilinear.Cost < dyadic.Cost && rectilinear.Peak < dyadic.Peak
		if habit == "quarter-hours" {
			holds = math.Abs(rectilinear.Cost/dyadic.Cost-1) < 0.1
		}
		if !holds || dyadic.Cost > once.Cost/4 || server.Cost >= min(dyadic.Cost, rectilinear.Cost) {
			t.Errorf("got %+v", shift)
		}
	}
}
