package tuner

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// story is the state of a scenario in testdata. Its title has six segments that take 1, 2, 3, 5, 8 and 13 seconds
// to receive and as long to play. Joins are instant, leaves take 100 ms, and nothing is lost.
type story struct {
	plan     *plan.Plan
	tuner    *Tuner
	missing  []int
	viewings map[string]*Viewing
	now      time.Duration
	down     bool
	paused   string
}

func newStory() *story {
	s := &story{plan: &plan.Plan{ChannelRate: 1, Network: plan.Network{LeaveLatency: 100 * time.Millisecond}}, viewings: map[string]*Viewing{}}
	var due time.Duration
	for i, seconds := range []int{1, 2, 3, 5, 8, 13} {
		s.plan.Segments = append(s.plan.Segments, plan.Segment{
			Shape: fountain.Shape{Blocks: 1, Needed: 100 * seconds, Cycle: 200 * seconds},
			Batch: 1, Interval: 10 * time.Millisecond, Due: due, Offset: int64(i), Channel: i,
		})
		s.missing, due = append(s.missing, 100*seconds), due+time.Duration(seconds)*time.Second
	}
	s.tuner = New(quality.Title{Plans: []*plan.Plan{s.plan}}, Policy{})
	return s
}

func (s *story) Missing(c Channel) int    { return s.missing[c.Segment] }
func (s *story) Repeats(Channel, int) int { return 0 }

// runUntil lets joined channels deliver and players read, in steps of one packet.
func (s *story) runUntil(until time.Duration) {
	for s.step(); s.now < until; s.step() {
		s.now += 10 * time.Millisecond
		for i := range s.missing {
			if s.tuner.Joined(Channel{Segment: i}) && !s.down {
				s.missing[i]--
			}
		}
	}
}

func (s *story) step() {
	s.tuner.Step(s.now, s)
	for name, v := range s.viewings {
		if name != s.paused && s.tuner.Reach(v, len(s.missing)-1, s.now, s) {
			s.tuner.Step(s.now, s)
		}
	}
}

func (s *story) do(words []string) {
	number, _ := strconv.Atoi(words[len(words)-1])
	at := Position{Offset: int64(number), Due: s.plan.Segments[min(number, 5)].Due}
	switch words[0] {
	case "link", "each":
		s.tuner.SetBudget(Budget{Rate: units.BitsPerSecond(number), Strict: words[0] == "link"})
	case "down", "up":
		s.down = words[0] == "down"
	case "open":
		s.viewings[words[1]] = s.tuner.Open(at, Wish{}, s.now)
	case "jump":
		s.tuner.Jump(s.viewings[words[1]], at, s.now)
	case "close":
		s.tuner.Close(s.viewings[words[1]])
	case "pause":
		s.paused = words[1]
	case "resume":
		s.paused = ""
	default:
		panic("unknown step " + words[0])
	}
}

func (s *story) state(of string) string {
	if v := s.viewings[of]; v != nil {
		return fmt.Sprintf("%s %s, %d stalls", of, map[bool]string{true: "waits", false: "plays"}[v.Held()], v.Stalls())
	}
	text := "joined"
	for i := range s.missing {
		if s.tuner.Joined(Channel{Segment: i}) {
			text += fmt.Sprint(" ", i)
		}
	}
	return text
}

func TestStories(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.story")
	if len(files) == 0 {
		t.Fatal("there are no stories")
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		s := newStory()
		for n, line := range strings.Split(string(text), "\n") {
			words := strings.Fields(line)
			if len(words) == 0 || words[0] == "#" {
				continue
			}
			at, err := time.ParseDuration(words[1])
			if err != nil {
				t.Fatal(err)
			}
			if s.runUntil(at); words[2] != "expect" {
				s.do(words[2:])
			} else if got, want := s.state(words[3]), strings.Join(words[3:], " "); got != want {
				t.Errorf("%s:%d: got %q, want %q", file, n+1, got, want)
			}
		}
	}
}

func TestLossIsMeasuredFromSequenceNumbers(t *testing.T) {
	s := newStory()
	for _, packet := range []struct {
		at     time.Duration
		number uint16
		fresh  bool
		lost   int
	}{
		{0, 65534, true, 0},
		{0, 1, true, 2},                    // across the wrap
		{0, 0, true, -1},                   // one of them was only late
		{0, 0, false, 0},                   // and came twice
		{5 * time.Second, 500, true, 0},    // an outage
		{5 * time.Second, 20_000, true, 0}, // another server's clock
	} {
		if lost := s.tuner.Heard(packet.at, Channel{}, packet.number, packet.fresh); lost != packet.lost {
			t.Errorf("%+v: %d lost", packet, lost)
		}
	}
}
