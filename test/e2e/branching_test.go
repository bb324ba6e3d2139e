package e2e

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

const storyFile = `portions: {intro: intro.mp4, left: left.mp4, right: right.mp4, end: end.mp4}
paths:
  - {name: left, portions: [intro, left, end], weight: 3, bandwidth: 2x}
  - {name: right, portions: [intro, right, end], bandwidth: 2x}
`

// makeStory writes a title with a fork and a join, and returns its file and the pictures of each portion.
func makeStory(t *testing.T) (file string, pictures map[string][]string) {
	t.Helper()
	if testing.Short() {
		t.Skip("the real binaries are not run with -short")
	}
	dir, pictures := t.TempDir(), map[string][]string{}
	for i, name := range []string{"intro", "left", "right", "end"} {
		path := filepath.Join(dir, name+".mp4")
		length := time.Duration([]int{3000, 5240, 4000, 2000}[i]) * time.Millisecond
		mediatest.Make(t, path, mediatest.Spec{Duration: length, Swing: true, Args: []string{"-vf", fmt.Sprint("hue=h=", 90*i)}})
		pictures[name] = mediatest.Frames(t, path).Pictures
	}
	write(t, filepath.Join(dir, "story.title.yaml"), storyFile)
	return filepath.Join(dir, "story.title.yaml"), pictures
}

// plannedJSON is what these tests use of plan --json.
type plannedJSON struct {
	Segments []struct{ Portion string }
	Clients  []struct {
		Name  string
		Delay float64
	}
}

func planned(t *testing.T, m *rig.Machine, args ...string) (plan plannedJSON) {
	t.Helper()
	if err := json.Unmarshal([]byte(m.Start("pbserver", append([]string{"plan", "--json"}, args...)...).Succeeds()), &plan); err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestEveryPathPlaysItsPortionsAndHearsNoOtherBranch(t *testing.T) {
	t.Parallel()
	file, pictures := makeStory(t)
	lan, server, left := pair(t)
	machines := map[string]*rig.Machine{"left": left, "right": rig.On(t, lan.AddHost())}
	server.Serve(filepath.Dir(file), roomy, "--delivery=auto", "--back-channel=:8473") // auto can only broadcast it
	viewers := map[string]*rig.Viewer{}
	for path, m := range machines {
		m.SetLoss(0.02)
		m.Port.WatchGroups()
		viewers[path] = m.Play("story", "--path", path, "--bandwidth=2x")
	}
	for path, v := range viewers {
		v.Succeeds()
		v.PausesAtMost(0)
		got, times := mediatest.TimedFrames(t, v.File())
		if want := slices.Concat(pictures["intro"], pictures[path], pictures["end"]); !slices.Equal(got.Pictures, want) {
			t.Errorf("path %s has %d pictures, and they are not its portions' %d", path, len(got.Pictures), len(want))
		}
		for i, at := range times.Pictures {
			if (at - time.Duration(i)*40*time.Millisecond).Abs() > time.Millisecond {
				t.Fatalf("path %s shows picture %d at %v", path, i, at)
			}
		}
		sound := append(times.Sound[0], time.Duration(len(times.Pictures))*40*time.Millisecond)
		for i, at := range sound[1:] {
			if step := at - sound[i]; step <= 0 || step > 22*time.Millisecond {
				t.Fatalf("the sound of path %s goes from %v to %v", path, sound[i], at)
			}
		}
	}
	channels := map[string]int{}
	for _, s := range planned(t, server, file, roomy).Segments {
		channels[s.Portion]++
	}
	for path, other := range map[string]string{"left": "right", "right": "left"} {
		theirs := machines[other].Port.SeenGroups()
		alone := slices.DeleteFunc(machines[path].Port.SeenGroups(), func(group netip.Addr) bool { return slices.Contains(theirs, group) })
		if len(alone) != channels[path] || len(alone) == 0 {
			t.Errorf("the branch %s has %d channels, and %d groups reached its viewer alone", path, channels[path], len(alone))
		}
	}
	left.Start("pbclient", "play", "story", "--path=up", "--output=x.mp4").Fails("choose one of: left, right")
}

func TestPortionsThatCannotBeJoinedAreNamedWithTheirLine(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "a.mp4", time.Second)
	dir, m := filepath.Dir(f.path), rig.Loopback(t)
	mediatest.Make(t, filepath.Join(dir, "b.mp4"), mediatest.Spec{Duration: time.Second, Args: []string{"-c:v", "mpeg4"}})
	file := filepath.Join(dir, "story.title.yaml")
	write(t, file, "portions:\n  a: a.mp4\n  b: b.mp4\npaths: [{portions: [a, b]}]\n")
	for _, command := range []string{"plan", "pack", "serve"} {
		m.Start("pbserver", command, file).Fails("line 3: b: b.mp4: it cannot be joined: its video codec is mp4v")
	}
}

func TestAOneWayViewerJumpsToAnEntryPointAfterAShortWait(t *testing.T) {
	t.Parallel()
	makeFilm(t, "skips.mp4", time.Second)
	path := filepath.Join(t.TempDir(), "film.mp4")
	mediatest.Long(t, path, 96*time.Second, 200_000)
	_, server, client := pair(t)
	client.SetLoss(0.02)
	flags := []string{path, "--entry-every=46s", "--clients=4x", "--objective=mean", roomy}
	stated := planned(t, server, flags...).Clients[1]
	server.Serve(append(flags, "--one-way")...)
	v := client.Play("film", "--start=46s", "--bandwidth=4x")
	v.Screen.AwaitStart(t)
	// Without the entry point it would wait most of a minute. The margin is for a busy machine.
	if stated.Name != "from 0:46" || stated.Delay > 5 || v.Waited().Seconds() > stated.Delay+6 {
		t.Errorf("waited %v for %+v", v.Waited(), stated)
	}
	time.Sleep(5 * time.Second)
	v.PausesAtMost(0)
}
