package plan_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/seeded"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

func TestTwoHoursStartWithinASecond(t *testing.T) {
	for _, rate := range []units.BitsPerSecond{1e6, 5e6, 40e6} {
		p := plantest.Plan(t, 2*time.Hour, rate)
		if delay := p.Delay(p.Lanes(4 * p.MeanRate())); delay > 900*time.Millisecond {
			t.Errorf("at %v, a viewer at 4x waits %v", rate, delay)
		}
		var stored int64
		for _, s := range p.Segments {
			stored += s.Slots() * int64(s.SymbolBytes)
		}
		if ratio := float64(stored) / float64(p.Size); ratio > 2.01 {
			t.Errorf("at %v, the symbols take %.3f times the title", rate, ratio)
		}
		if p.Sufficient() != p.Classes[1] {
			t.Errorf("at %v, %v is called sufficient, want 4x", rate, p.Sufficient())
		}
	}
}

// With everything real made negligible, the search must come to the linear program's optimum.
func TestRealPlanMeetsTheIdealOne(t *testing.T) {
	const length, rate = 100 * time.Hour, 1e6
	film := plan.Title{Duration: length, Size: int64(length.Seconds() * rate / 8)}
	for at := time.Duration(0); at < length; at += time.Second {
		film.Curve = append(film.Curve, plan.Point{Offset: int64(at.Seconds() * rate / 8), Due: at})
	}
	request := plan.Request{Bandwidth: 5 * rate, Channels: 20, SymbolBytes: plan.MaxSymbolBytes, Objective: schedule.Mean}
	problem := schedule.Problem{Bandwidth: 5, Channels: 20, Objective: schedule.Mean}
	for _, class := range []float64{1.25, 2, 4} {
		request.Classes = append(request.Classes, plan.Class{Bandwidth: units.BitsPerSecond(class * rate), Weight: class})
		problem.Classes = append(problem.Classes, schedule.Class{Bandwidth: schedule.Rate(class), Weight: class})
	}
	ideal, err := schedule.OHPB(problem)
	if err != nil {
		t.Fatal(err)
	}
	p, err := plan.Solve(film, request)
	if err != nil {
		t.Fatal(err)
	}
	var got, want float64
	for i, class := range request.Classes {
		got, want = got+class.Weight*p.Delay(p.Lanes(class.Bandwidth)).Hours(), want+class.Weight*ideal.Delays[i]*length.Hours()
	}
	if got < want*0.999 || got > want*1.03 {
		t.Errorf("the weighted delay is %.4f, and the optimum %.4f", got, want)
	}
}

func drawProblem(t *rapid.T) (plan.Title, plan.Request) {
	logUniform := func(low, high float64, name string) float64 {
		return low * math.Pow(high/low, float64(rapid.IntRange(0, 100).Draw(t, name))/100)
	}
	film := plantest.Film(time.Duration(logUniform(0.1, 20_000, "seconds")*1e3)*time.Millisecond, units.BitsPerSecond(logUniform(4e3, 2e7, "rate")))
	s := plan.Settings{
		Network: plan.Network{
			PacketOverhead: 92, Loss: units.Share(rapid.IntRange(0, 50).Draw(t, "loss")) / 100, JoinLatency: 20 * time.Millisecond,
			LeaveLatency: rapid.SampledFrom([]time.Duration{0, 100 * time.Millisecond, 2100 * time.Millisecond}).Draw(t, "leave"),
		},
		Bandwidth: units.Rate{Multiple: logUniform(1.1, 200, "bandwidth")}, Channels: rapid.IntRange(1, 24).Draw(t, "channels"),
		SymbolBytes: 64 * rapid.IntRange(7, 22).Draw(t, "symbol"), FirstOnly: rapid.Bool().Draw(t, "opb"),
		Objective: rapid.SampledFrom([]schedule.Objective{schedule.Mean, schedule.Relative}).Draw(t, "objective"),
	}
	for range rapid.IntRange(0, 2).Draw(t, "classes") {
		lanes := logUniform(1, 30, "lanes")
		s.Clients = append(s.Clients, plan.Client{Bandwidth: units.Rate{Multiple: lanes * s.Bandwidth.Multiple / float64(s.Channels)}, Weight: lanes})
	}
	return film, s.Request(film)
}

func TestEveryPlanPassesItsCheckAndTravels(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		film, request := drawProblem(t)
		p, err := plan.Solve(film, request)
		if err != nil {
			t.Fatal(err)
		}
		if err := plan.Check(p, film, request.Bandwidth); err != nil || len(p.Segments) > request.Channels {
			t.Fatalf("%d segments: %v", len(p.Segments), err)
		}
		if again, err := plan.Parse(p.Append(nil)); err != nil || !reflect.DeepEqual(again, p) {
			t.Fatalf("the plan does not come back as it was: %v", err)
		}
		for lanes := 2; lanes <= len(p.Segments); lanes++ {
			if p.Delay(lanes) > p.Delay(lanes-1) {
				t.Fatalf("%d lanes wait longer than %d", lanes, lanes-1)
			}
		}
	})
}

func TestCheckRejectsSpoiledPlans(t *testing.T) {
	film := plantest.Film(10*time.Minute, 2e6)
	request := plantest.Defaults(film)
	good, err := plan.Solve(film, request)
	if err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*plan.Plan){
		"does not hold":      func(p *plan.Plan) { p.Segments[9].Needed-- },
		"the segments hold":  func(p *plan.Plan) { p.Segments = p.Segments[:len(p.Segments)-1] },
		"the channels send":  func(p *plan.Plan) { p.Segments[9].Interval /= 2 },
		"after its deadline": func(p *plan.Plan) { p.Segments[9].Due += time.Second },
		"on the link":        func(p *plan.Plan) { p.ChannelRate /= 2 },
		"may stall":          func(p *plan.Plan) { p.Segments[9].Cycle = p.Segments[9].Needed },
	} {
		p := *good
		p.Segments = slices.Clone(p.Segments)
		spoil(&p)
		if err := plan.Check(&p, film, request.Bandwidth); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSpareChannelsAreUsed(t *testing.T) {
	film := plantest.Film(20*time.Second, 3e6)
	request := plantest.Defaults(film)
	request.Bandwidth *= 3
	p, err := plan.Solve(film, request)
	if err != nil || p.Rate() < request.Bandwidth*95/100 {
		t.Errorf("the plan sends %v of %v: %v", p.Rate(), request.Bandwidth, err)
	}
}

func TestMostLostIsTheBinomialQuantile(t *testing.T) {
	for _, trials := range []int{1, 7, 60, 1400, 1600, 8000} {
		for _, loss := range []float64{0.001, 0.02, 0.2, 0.5} {
			for _, risk := range []float64{0.5, 1e-3, 1e-7} {
				exact := 0
				for 1-(distuv.Binomial{N: float64(trials), P: loss}).CDF(float64(exact)) > risk*(1+1e-9) {
					exact++
				}
				if got := plan.MostLost(trials, units.Share(loss), risk); got < exact || got > exact+2 {
					t.Errorf("%d trials at %v, risk %v: got %d, want %d", trials, loss, risk, got, exact)
				}
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(plantest.Plan(f, 10*time.Second, 1e5).Append(nil))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01})
	f.Fuzz(func(t *testing.T, b []byte) { checkParsed(t, b) })
}

func checkParsed(t interface{ Fatalf(string, ...any) }, b []byte) {
	p, err := plan.Parse(b)
	if err != nil {
		return
	}
	if delay := p.Delay(p.Lanes(p.Sufficient())); delay < 0 || p.SegmentAt(0) != 0 || p.SegmentAt(p.Size-1) != len(p.Segments)-1 {
		t.Fatalf("an accepted plan has a delay of %v, or gaps", delay)
	}
}

func TestParseSurvivesAnyChange(t *testing.T) {
	good := plantest.Plan(t, 10*time.Second, 1e5).Append(nil)
	seeded.Check(t, func(t *rapid.T) {
		b := slices.Clone(good)
		for at, value := range rapid.MapOfN(rapid.IntRange(0, len(b)-1), rapid.Byte(), 1, 3).Draw(t, "changes") {
			b[at] = value
		}
		checkParsed(t, b)
	})
}
