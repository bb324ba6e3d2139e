package adaptsim

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"time"
)

func run(t *testing.T, trace string, lanes int, targets ...time.Duration) Result {
	t.Helper()
	link, _ := Named(trace, 30*time.Minute, 1)
	return runOn(t, link, lanes, targets...)
}

func runOn(t *testing.T, link Trace, lanes int, targets ...time.Duration) Result {
	t.Helper()
	result, err := Study{Duration: 30 * time.Minute, Layers: 10, Traces: []Trace{link}, Lanes: []int{lanes}, Targets: targets}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// §4.4: the link never carries less than 4, which without work-ahead gives 4, 2 and 1 layers.
func TestThePapersFindings(t *testing.T) {
	t.Parallel()
	for lanes, without := range map[int]int{4: 4, 8: 2, 16: 1} {
		p := run(t, "sawtooth", lanes, 5*time.Minute).Cases[0].Paper[0]
		if last := p.Played[len(p.Played)-1]; p.Played[0].Layers != without || last.Layers < 7 {
			t.Errorf("s = %d: played %v, want a start with %d layers and an end with 7 or more", lanes, p.Played, without)
		}
	}
	drop := run(t, "drop", 8, time.Minute, 5*time.Minute, 15*time.Minute).Cases[0].Paper
	if drop[0].Waste < 0.005 || drop[1].Waste > 1e-4 || drop[2].Waste > 1e-4 || drop[1].Changes > 0 {
		t.Errorf("want waste only at T = 1 minute, and the quality kept through the drop: %+v", drop)
	}
}

func TestBoundOnLinksWithAKnownAnswer(t *testing.T) {
	p, err := layerPlan(30 * time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	steady := func(bandwidth float64) Trace { return Trace{Points: []Point{{0, bandwidth}}} }
	last := p.Segments[Channels-1].Due
	for name, c := range map[string]struct{ got, want float64 }{
		"a wide link gives every layer":            {bound(p, 10, time.Minute, steady(1000)), 10},
		"one channel is full to the last deadline": {bound(p, 10, 0, steady(0.25)), 0.25 * last.Seconds() / 1800},
		"a link that is late gives nothing":        {bound(p, 10, 0, Trace{Points: []Point{{0, 0}, {last.Seconds() + 1, 100}}}), 0},
	} {
		if math.Abs(c.got-c.want) > 1e-6 {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestAnOutageStallsOnceAndStaysWithinTheBound(t *testing.T) {
	t.Parallel()
	result := runOn(t, Trace{Name: "<&>", Points: []Point{{0, 3}, {60, 0}, {600, 3}}}, 8, 5*time.Minute)
	c := result.Cases[0]
	for _, o := range []Outcome{c.Default, c.Paper[0].Outcome} {
		if o.Stalls != 1 || o.Paused < 300 || o.Quality < 1 || o.Quality > c.Bound {
			t.Errorf("%+v, with a bound of %v", o, c.Bound)
		}
	}
	var chart bytes.Buffer
	err := result.WriteSVG(&chart)
	for decoder := xml.NewDecoder(&chart); err == nil; {
		_, err = decoder.Token()
	}
	if !errors.Is(err, io.EOF) {
		t.Errorf("the chart is not XML: %v", err)
	}
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	want := []Point{{0, 4}, {90, 2.5}}
	for _, text := range []string{
		"Bandwidth,note,Time\n4,a,0\n2.5,b,90",
		"0,4\n90,2.5", "\ufefftime,bandwidth\r\n0s,4x\r\n1m30s,5M\r\n,\r\n", "sep=;\nZeit;Rate\n0;4\n1:30;2,5\n", "# a link\n\"0\",\"4\"\n90\t2.5x\n",
	} {
		if trace, err := ParseCSV("", []byte(text), 2e6); err != nil || !slices.Equal(trace.Points, want) {
			t.Errorf("%q gives %v, %v", text, trace.Points, err)
		}
	}
	for text, words := range map[string]string{
		"": "no rows", "0,4\n0,5": "line 2: the time is not later", "0,4,5": "line 1: a row is", "0,NaN": "the bandwidth must",
		"#REF!,4": "line 1", "-1,4": "the time must", "0,4\n9,0": "never finish", "0,4\n9,fast": "line 2", "0,6000000": "a unit",
	} {
		if _, err := ParseCSV("", []byte(text), 2e6); err == nil || !bytes.Contains([]byte(err.Error()), []byte(words)) {
			t.Errorf("%q gives %v, want %q", text, err, words)
		}
	}
}
