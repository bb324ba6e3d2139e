package windows

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

func randomProblem(r *rand.Rand) Problem {
	p := Problem{
		Network:  Network{Channels: 1 + r.IntN(7), Lanes: r.IntN(4), JoinOnce: r.IntN(2) == 0},
		Segments: 1 + r.IntN(12), Algorithm: Algorithm(r.IntN(4)),
	}
	weighted := float64(r.IntN(2))
	for range 1 + r.IntN(4) {
		p.Titles = append(p.Titles, Title{Length: 0.1 + r.Float64(), Popularity: weighted * math.Exp(4*r.Float64())})
	}
	return p
}

// play writes a schedule's slots out and has a viewer arrive in each. It is the plainest reading of the model.
func play(t *testing.T, p Problem, s Schedule) {
	const slots = 600
	sent := map[[2]int]bool{}
	for _, title := range s.Titles {
		for z, segment := range title.Segments {
			last := -1
			for slot := segment.Offset; slot < slots; slot += segment.Period {
				if sent[[2]int{segment.Channel, slot}] || slot-last > title.DelaySlots+z {
					t.Fatalf("%+v: slot %d of channel %d is taken, or late for segment %d", p, slot, segment.Channel, z)
				}
				sent[[2]int{segment.Channel, slot}], last = true, slot
			}
		}
	}
}

func TestSchedulesPlayAndKeepToTheBound(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 80 {
		p := randomProblem(r)
		s := solve(t, p)
		play(t, p, s)
		delay := p.mean(s.Delay)
		if bound := LeastDelay(p.Titles, float64(s.Channels())); delay < bound {
			t.Errorf("%+v: a delay of %g beats the bound of %g", p, delay, bound)
		}
		// With twice the delay and any number of channels there must be a way, and it needs no more of them.
		p.Channels = MaxChannels
		if few, err := FewestChannels(p, 2*delay); err != nil || p.mean(few.Delay) > 2*delay+1e-9 || few.Channels() > s.Channels() {
			t.Errorf("%+v: for a delay of %g it takes %d channels and not %d: %v", p, 2*delay, few.Channels(), s.Channels(), err)
		}
	}
}

func TestTheSearchIsNoWorseThanThePapersAlgorithms(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		p := alike(1+r.IntN(3), 1+r.IntN(3), 1+r.IntN(12))
		ours := solve(t, p).Delay(0)
		for _, p.Algorithm = range []Algorithm{RR, RR2, Greedy} {
			if theirs := solve(t, p).Delay(0); theirs < ours-1e-9 {
				t.Errorf("%+v: %g beats the search's %g", p, theirs, ours)
			}
		}
	}
}

func TestTheCheckerSeesWhetherTwoSegmentsMeet(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		a, b := Placement{Period: 1 + r.IntN(24)}, Placement{Period: 1 + r.IntN(24)}
		a.Offset, b.Offset = r.IntN(a.Period), r.IntN(b.Period)
		meet := false
		for slot := range a.Period * b.Period {
			meet = meet || slot%a.Period == a.Offset && slot%b.Period == b.Offset
		}
		if err := CheckWindows([][]int{{24}, {24}}, [][]Placement{{a}, {b}}, Network{Channels: 1}); (err != nil) != meet {
			t.Fatalf("%+v and %+v: %v", a, b, err)
		}
	}
}

func TestTheCheckerRejectsSpoiledSchedules(t *testing.T) {
	for want, spoil := range map[string]func(*Schedule){
		"may take 2 slots": func(s *Schedule) { s.Titles[0].DelaySlots-- },
		"cover":            func(s *Schedule) { s.Slot *= 0.999 },
		"more than 8":      func(s *Schedule) { s.Titles[0].Segments = append(s.Titles[0].Segments, Placement{}) },
		"has no place":     func(s *Schedule) { s.Titles[0].Segments[0].Channel = 2 },
		"meet in a slot":   func(s *Schedule) { s.Titles[0].Segments[0].Offset = 1 },
		"0 titles of 1":    func(s *Schedule) { s.Titles = nil },
	} {
		s := written(2, "(2,(4,5))", "(3,(6,8),(7,9))")
		if err := Check(alike(1, 2, 8), s); err != nil {
			t.Fatal(err)
		}
		spoil(&s)
		wantError(t, Check(alike(1, 2, 8), s), want)
	}
}

func TestPackTakesWindowsInAnyOrder(t *testing.T) {
	windows := [][]int{{12, 2, 1 << 30, 7}, {}, {3, 3, 9}}
	placed, err := Pack(windows, Network{Channels: 2})
	if err = errors.Join(err, CheckWindows(windows, placed, Network{Channels: 2})); err != nil {
		t.Errorf("got %v, %v", placed, err)
	}
	if _, err := Pack([][]int{{2, 3, 100}}, Network{Channels: 1}); !errors.Is(err, ErrNoSchedule) {
		t.Errorf("windows that cannot be met give %v", err)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Problem){
		"no title":          func(p *Problem) { p.Titles = nil },
		"0 channels":        func(p *Problem) { p.Channels = 0 },
		"0 segments":        func(p *Problem) { p.Segments = 0 },
		"length of NaN":     func(p *Problem) { p.Titles[1].Length = math.NaN() },
		"above zero, or no": func(p *Problem) { p.Titles[1].Popularity = 2 },
		"may have 16384":    func(p *Problem) { p.Segments = math.MaxInt },
	} {
		p := alike(2, 2, 10)
		spoil(&p)
		_, err := Solve(p)
		wantError(t, err, want)
	}
	if _, err := FewestChannels(alike(1, 2, 100), 0.15); !errors.Is(err, ErrNoSchedule) {
		t.Errorf("below the bound: got %v", err)
	}
}
