package windows

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"regexp"
	"slices"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// seat is a viewer on a machine of its own, with the titles' groups that the switch has seen it hold.
type seat struct {
	*rig.Machine
	title  string
	starts time.Time
	viewer *rig.Viewer
	held   []netip.Addr
}

// look fails the test if a viewer that plays has gained a group.
func (s *seat) look(t *testing.T) {
	playing := !s.viewer.Screen.Started().IsZero()
	now := ofTitles(s.Port.Memberships())
	if s.held != nil && slices.ContainsFunc(now, func(g netip.Addr) bool { return !slices.Contains(s.held, g) }) {
		t.Errorf("the viewer of %s went from %v to %v", s.title, s.held, now)
	}
	if playing {
		s.held = append([]netip.Addr{}, now...)
	}
}

func ofTitles(all []netip.Addr) []netip.Addr {
	groups, _ := catalog.ParseGroups(catalog.DefaultGroups)
	return slices.DeleteFunc(all, func(g netip.Addr) bool { return g.Less(groups.At(64)) })
}

var waitedLine = regexp.MustCompile(`playing .*waited="?([0-9.]+) ?(m?s)`)

// waited returns the time from the request to play, which leaves out the program's start and its search for the title.
func waited(t *testing.T, v *rig.Viewer) time.Duration {
	t.Helper()
	match := waitedLine.FindStringSubmatch(v.Stderr.String())
	if match == nil {
		t.Fatalf("the viewer has not logged its wait:\n%s", &v.Stderr)
	}
	wait, _ := time.ParseDuration(match[1] + match[2])
	return wait
}

func TestThreeTitlesShareSixGroups(t *testing.T) {
	t.Parallel()
	dir, frames := t.TempDir(), map[string]mediatest.Decoded{}
	for name, length := range map[string]time.Duration{"a": 16 * time.Second, "b": 14 * time.Second, "c": 10 * time.Second} {
		frames[name] = makeFilm(t, dir, name, length)
	}
	lan := lab.New(t, lab.Options{}) // on which a leave takes two seconds
	host, flooded := rig.On(t, lan.AddHost()), lan.AddHost()
	flooded.Port.SetFlooding(true)
	flooded.Port.WatchGroups()
	var seats []*seat
	for _, title := range []string{"a", "b", "c", "a", "b", "c"} {
		seats = append(seats, &seat{Machine: rig.On(t, lan.AddHost()), title: title})
		seats[len(seats)-1].SetLoss(0.02)
	}
	server, random := serve(host, dir, "--channels=6"), rand.New(rand.NewPCG(1, 1))
	for _, s := range seats {
		s.starts = time.Now().Add(time.Duration(random.Int64N(int64(5 * time.Second))))
	}
	deadline := time.Now().Add(time.Minute)
	for running := true; running && time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		running = false
		for _, s := range seats {
			switch {
			case s.viewer != nil:
				s.look(t)
			case time.Now().After(s.starts):
				s.viewer = s.Play(s.title)
			}
			running = running || s.viewer == nil || !s.viewer.Exited()
		}
	}
	for _, s := range seats {
		s.viewer.Gets(frames[s.title])
		s.viewer.PausesAtMost(0)
		const rounding = 60 * time.Millisecond // of the log
		planned, wait := plannedWait(t, server, s.title), waited(t, s.viewer)
		if t.Logf("%s: planned %v, waited %v", s.title, planned, wait); wait > planned+rounding || s.held == nil {
			t.Errorf("the viewer of %s waited %v for a plan of %v, and last held %v", s.title, wait, planned, s.held)
		}
	}
	if groups := ofTitles(flooded.Port.SeenGroups()); len(groups) != 6 {
		t.Errorf("the titles are on %v", groups)
	}

	var planned struct {
		Titles []struct {
			Name  string
			Delay float64
		}
	}
	decode(t, host.Start("pbserver", slices.Concat([]string{"plan", dir, "--channels=6", "--json"}, shared)...).Succeeds(), &planned)
	for _, title := range planned.Titles {
		if served := plannedWait(t, server, title.Name).Seconds(); math.Abs(served-title.Delay) > 1e-6 {
			t.Errorf("plan gives %s a wait of %g s, and serve %g s", title.Name, title.Delay, served)
		}
	}
}

func TestANarrowLinkTakesTheGroupsInTurn(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	frames := makeFilm(t, dir, "film", 8*time.Second)
	lan := lab.New(t, lab.Options{})
	host, client := rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
	client.Port.SetFastLeave(true)
	serve(host, dir, "--channels=3")
	viewer, most := client.Play("film", "--bandwidth=1.9x"), 0
	for range 200 {
		if most = max(most, len(ofTitles(client.Port.Memberships()))); viewer.Exited() {
			break
		}
		time.Sleep(200 * time.Millisecond)
	}
	viewer.Gets(frames)
	viewer.PausesAtMost(0)
	if most != 1 {
		t.Errorf("the viewer held %d groups at once", most)
	}
	// Each segment on a group counts its own packets, which must not pass for loss.
	report := client.Start("pbclient", "doctor")
	if report.Wait(); !regexp.MustCompile(` 0 of \d+ packets were lost`).MatchString(report.Stdout.String()) {
		t.Errorf("the doctor says:\n%s", &report.Stdout)
	}
}
