package timetable

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/sim"
	"pbstream/internal/units"
	"pbstream/internal/wire"
)

func title(t *testing.T, length time.Duration, rate units.BitsPerSecond) Title {
	return titleIn(t, length, rate, 40)
}

func titleIn(t testing.TB, length time.Duration, rate units.BitsPerSecond, segments int) Title {
	t.Helper()
	film := plantest.Film(length, rate)
	settings := plan.Settings{
		Network: plantest.Defaults(film).Network, Bandwidth: units.Rate{Multiple: 15}, SymbolBytes: plan.MaxSymbolBytes, Shared: true, Segments: segments,
	}
	p, err := settings.Plan(film)
	if err != nil {
		t.Fatal(err)
	}
	return Title{Plan: p, Settings: settings, Popularity: 1}
}

func three(t *testing.T) []Title {
	return []Title{title(t, 5*time.Minute, 1e6), title(t, 4*time.Minute, 500e3), title(t, time.Minute, 2e6)}
}

func onAir(t testing.TB, titles []Title, channels int) (plans []*plan.Plan, table Timetable) {
	t.Helper()
	table, err := Make(titles, channels)
	if err != nil {
		t.Fatal(err)
	}
	for i, title := range titles {
		plans = append(plans, title.Plan.On(table.Sharing(i)))
	}
	return plans, table
}

func TestTheTunerPlaysWithinThePlannedWait(t *testing.T) {
	plans, _ := onAir(t, three(t), 6)
	random := rand.New(rand.NewPCG(1, 1))
	for i, p := range plans {
		for _, lanes := range []int{len(p.Channels()), len(p.Channels()), 2} {
			got := sim.Watch(p, lanes, sim.RandomLoss(p.Loss, random), random)
			if !got.Finished || got.Stalls > 0 || got.Wait > p.Delay(lanes) || got.Wait < p.Delay(lanes)*3/4 || got.MostLanes != lanes {
				t.Errorf("title %d with %d lanes and a plan of %v: %+v", i, lanes, p.Delay(lanes), got)
			}
		}
	}
}

func TestAHiccupIsNotTakenForHeavyLoss(t *testing.T) {
	const outage = 300 * time.Millisecond
	plans, _ := onAir(t, slices.Repeat([]Title{title(t, 14*time.Second, 450e3)}, 3), 6)
	p, random := plans[0], rand.New(rand.NewPCG(1, 1))
	for range 10 {
		lossy, at := sim.RandomLoss(p.Loss, random), time.Duration(random.Int64N(int64(time.Second)))
		got := sim.Watch(p, 6, lossy.Then(at, sim.Link(sim.Down).Then(at+outage, lossy)), random)
		if got.Wait > p.LeastDelay()+2*outage {
			t.Errorf("after an outage of %v the wait is %v, and the plan's %v", outage, got.Wait, p.LeastDelay())
		}
	}
}

// plan.Check replays the reception against the film's own deadlines, with arithmetic of its own.
func TestEverySegmentComesInTimeAtThePlannedRisk(t *testing.T) {
	plans, table := onAir(t, three(t), 6)
	var sent units.BitsPerSecond
	for i, film := range []plan.Title{plantest.Film(5*time.Minute, 1e6), plantest.Film(4*time.Minute, 500e3), plantest.Film(time.Minute, 2e6)} {
		if err := plan.Check(plans[i], film, 6*table.Rate); err != nil {
			t.Errorf("title %d: %v", i, err)
		}
		sent += plans[i].Rate()
	}
	if sent > 6*table.Rate || sent < 5*table.Rate {
		t.Errorf("the titles send %v on six channels of %v", sent, table.Rate)
	}
}

func TestTheTimetableKeepsToTheTitlesSettings(t *testing.T) {
	titles := three(t)
	for i := range titles {
		titles[i].Settings.Bandwidth = units.Rate{Multiple: 1.5}
	}
	if _, table := onAir(t, titles, 60); table.Rate*units.BitsPerSecond(table.Channels()) > 1.5*3.5e6 {
		t.Errorf("%d channels of %v", table.Channels(), table.Rate)
	}
	titles = three(t)
	titles[0].Settings.Clients = plan.Clients{{Bandwidth: units.Rate{Bits: 2.4e6}}}
	plans, _ := onAir(t, titles, 60)
	for _, p := range plans {
		if p.Classes[0] > 2.4e6 || len(p.Channels()) != 2 {
			t.Errorf("a viewer needs %v for %d channels", p.Classes[0], len(p.Channels()))
		}
	}
	_, err := Make(slices.Repeat(titles[:1], 1000), 60)
	if err == nil || !strings.Contains(err.Error(), "give --segments 32") {
		t.Errorf("for too many segments: %v", err)
	}
}

func TestTheTitlesOrderDoesNotMatter(t *testing.T) {
	titles := three(t)
	forwards, _ := onAir(t, titles, 6)
	slices.Reverse(titles)
	if backwards, _ := onAir(t, titles, 6); !reflect.DeepEqual(forwards[0], backwards[2]) {
		t.Errorf("the first title waits %v, and as the last %v", forwards[0].LeastDelay(), backwards[2].LeastDelay())
	}
}

func TestAPopularTitleWaitsLess(t *testing.T) {
	titles := []Title{title(t, 5*time.Minute, 1e6), title(t, 5*time.Minute, 1e6)}
	titles[1].Popularity = 5
	if plans, _ := onAir(t, titles, 3); plans[1].LeastDelay() > plans[0].LeastDelay()/2 {
		t.Errorf("the waits are %v and %v", plans[0].LeastDelay(), plans[1].LeastDelay())
	}
}

func TestAClientReadsTheSamePlan(t *testing.T) {
	titles := three(t)
	plans, _ := onAir(t, titles, 6)
	encoded, sharing := plans[0].Append(nil), plans[0].AppendSharing(nil)
	if !slices.Equal(encoded, titles[0].Plan.Append(nil)) {
		t.Error("the timetable changes the title's ID")
	}
	parsed, err := plan.Parse(encoded)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parsed.ReadSharing(wire.NewReader(sharing)); err != nil || !reflect.DeepEqual(got, plans[0]) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, damaged := range [][]byte{sharing[:len(sharing)-1], append(slices.Clone(sharing[:len(sharing)-1]), 0), make([]byte, len(sharing))} {
		if _, err := parsed.ReadSharing(wire.NewReader(damaged)); err == nil {
			t.Errorf("%x was taken", damaged)
		}
	}
}
