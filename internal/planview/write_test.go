package planview

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"
	"time"
)

func realFile() View {
	return View{
		Name: "holiday", Scheme: "ohpb", Duration: 90 * time.Second, Bandwidth: 4, ChannelRate: 2, PlayRate: 2_500_000,
		Segments: []Segment{{Seconds: 20, Bytes: 6_000_000, Symbols: 4262}, {Seconds: 70, Bytes: 22_100_000, Symbols: 15697}},
		Clients: []Client{{
			Name: "10M", Bandwidth: 4, Weight: 2, Delay: 16.25,
			Lanes: [][]int{{0}, {1}}, Listens: []Listen{{0, 10}, {0, 36.25}},
		}},
		Others: []Client{{Bandwidth: 2, Delay: 126, Lanes: [][]int{{0, 1}}}},
		Notes:  []string{"The plan absorbs 2% loss."},
	}
}

func TestTableOfARealFile(t *testing.T) {
	const want = `OHPB plan for holiday (90 s)

Rates      1x is the title's mean bit rate, 2.5 Mb/s
Server     4x (10 Mb/s) on 2 channels of 2x (5 Mb/s), for any number of viewers
Segments   2, from 20 s to 70 s of play, 28.1 MB in all

VIEWER          LINK           WEIGHT   CHANNELS AT ONCE   WAIT
10M             4x (10 Mb/s)   100%     2                  16.2 s
(not planned)   2x (5 Mb/s)    -        1                  2 min 6 s

At 4x, no scheme can promise a wait under 1.68 s for a title of this length and constant bit rate.
The plan absorbs 2% loss.
`
	if got := written(t, realFile().WriteTable); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestTableGivesMeanAndWorstWaitOfASlottedScheme(t *testing.T) {
	got := strings.Join(strings.Fields(written(t, ideal(t, "broadcatch", problem(5, 0, 1)).WriteTable)), " ")
	if want := "MEAN WAIT WORST WAIT 1x 1x 100% 1 8 min 26 s 15 min"; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func TestReadable(t *testing.T) {
	for seconds, want := range map[float64]string{
		0: "0 s", 1.5e-21: "1.5e-21 s", 2e-9: "2 ns", 0.00099999: "1 ms", 4.2e-5: "42 µs", 0.082: "82 ms", 0.571: "0.571 s",
		60: "1 min", 99.4: "99.4 s", 119.7: "2 min", 553: "9 min 13 s", 3599.6: "1 h", 5400: "1 h 30 min",
	} {
		if got := readable(seconds); got != want {
			t.Errorf("%g reads %q, want %q", seconds, got, want)
		}
	}
}

// chartText parses a chart, checks that it is sound, and returns its words.
func chartText(t *testing.T, v interface{ WriteSVG(io.Writer) error }) string {
	t.Helper()
	svg := written(t, v.WriteSVG)
	for _, flaw := range []string{"NaN", "Inf", `="-`, "%!", "href"} {
		if strings.Contains(svg, flaw) {
			t.Errorf("the chart holds %q", flaw)
		}
	}
	if len(svg) > 400_000 {
		t.Errorf("the chart takes %d bytes", len(svg))
	}
	var words strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return words.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			words.Write(text)
		}
	}
}

func TestChartAtEverySize(t *testing.T) {
	for name, v := range map[string]View{
		"a real file":       realFile(),
		"one channel":       ideal(t, "ohpb", problem(2, 1, 2)),
		"the defaults":      ideal(t, "ohpb", problem(15, 60, 2, 4, 10)),
		"the least delay":   ideal(t, "opb", problem(1000, 256, 1000, 4)),
		"vanished segments": ideal(t, "opb", problem(1, 256, 0.004)),
		"HeRO":              ideal(t, "hero", problem(8, 0, 1, 4)),
		"4096 segments":     ideal(t, "broadcatch", problem(13, 0, 1, 4)),
		"nothing":           {},
	} {
		t.Run(name, func(t *testing.T) {
			text := chartText(t, v)
			if got := strings.Count(text, "play starts at"); got != len(v.Clients) || !strings.Contains(text, v.heading()) {
				t.Errorf("%d panels for %d classes in %q", got, len(v.Clients), text)
			}
		})
	}
}

func TestNamesAreOnlyText(t *testing.T) {
	const name = "<b>&\"é\x1b[2J\n\t\u009b\u202e\ufffe"
	v := realFile()
	v.Name, v.Scheme, v.Clients[0].Name, v.Notes[0] = name, name, name, name+"\xff"
	table, encoded := written(t, v.WriteTable), written(t, v.WriteJSON)
	for _, text := range []string{table, encoded, chartText(t, v)} {
		if strings.ContainsAny(text, "\x1b\t\u009b\u202e") {
			t.Errorf("a control character got through: %q", text)
		}
	}
	if got := strings.Count(chartText(t, v), `<b>&"é`); got != 5 { // twice in the title and the heading, and the class
		t.Errorf("the chart shows the name %d times", got)
	}
	if got, want := strings.Count(table, "\n"), strings.Count(written(t, realFile().WriteTable), "\n"); got != want {
		t.Errorf("the table has %d lines, want %d", got, want)
	}
	var decoded struct{ Name string }
	if err := json.Unmarshal([]byte(encoded), &decoded); err != nil || decoded.Name != name {
		t.Errorf("the JSON names %q, %v", decoded.Name, err)
	}
}

func TestWriteErrorsAreReported(t *testing.T) {
	reader, closed := io.Pipe()
	reader.Close()
	v := realFile()
	for _, write := range []func(io.Writer) error{v.WriteTable, v.WriteJSON, v.WriteSVG} {
		if err := write(closed); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("the error is %v", err)
		}
	}
}
