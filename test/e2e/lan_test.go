package e2e

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/test/rig"
)

func TestAddressingModes(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 3*time.Second)
	for _, mode := range []struct {
		name, groups string
		both, server []string
		specific     bool
	}{
		{name: "IPv6", groups: "ff15::7040:0/106", both: []string{"--ipv6"}},
		{name: "source-specific", groups: "232.0.0.0/10", both: []string{"--groups=232.0.0.0/10"}, specific: true},
		{name: "source-specific IPv6", groups: "ff35::8000:0/106", both: []string{"--groups=ff35::8000:0/106"}, specific: true},
		{name: "narrow range", groups: "239.1.2.0/24", both: []string{"--groups=239.1.2.0/24", "--port=5004"}, server: []string{"--ttl=4", "--dscp=34"}},
		{name: "auto", groups: "239.192.0.0/10", both: []string{"--iface=auto"}},
	} {
		t.Run(mode.name, func(t *testing.T) {
			_, server, client := pair(t)
			groups := netip.MustParsePrefix(mode.groups)
			client.Port.WatchGroups()
			server.Serve(slices.Concat([]string{f.path}, mode.both, mode.server)...)
			args := mode.both
			if source := map[bool]netip.Addr{false: server.IPv4, true: server.IPv6}[groups.Addr().Is6()]; mode.specific {
				args = append(args, "--source", source.String())
				client.Start("pbclient", "list", "--wait=1s", mode.both[0], "--source", source.Next().String()).Fails("no server is heard")
			}
			client.Play("film", args...).Gets(f.frames)
			seen := client.Port.SeenGroups()
			if len(seen) < 2 || slices.ContainsFunc(seen, func(g netip.Addr) bool { return !groups.Contains(g) }) {
				t.Errorf("the port carried %v, want groups of %v", seen, groups)
			}
		})
	}
}

func TestSmallMTUIsRefusedAndThenServed(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 3*time.Second)
	_, server, client := pair(t)
	server.Port.SetMTU(1280)
	client.Port.SetMTU(1280)
	server.Start("pbserver", "serve", f.path).Fails("--mtu 1280")
	server.Serve(f.path, "--mtu=1280")
	client.Play("film").Gets(f.frames)
}

func TestTwoServersShareALAN(t *testing.T) {
	t.Parallel()
	one, two := makeFilm(t, "one.mp4", 3*time.Second), makeFilm(t, "two.mp4", 4*time.Second)
	for _, sameKey := range []bool{false, true} {
		lan, first, client := pair(t)
		second, bystander := rig.On(t, lan.AddHost()), lan.AddHost()
		if sameKey {
			second.Home = first.Home
		}
		client.Port.WatchGroups()
		bystander.Port.WatchGroups()
		channels := first.Serve(one.path).Metric("pbserver_channels")
		second.Serve(two.path)
		var titles []struct{ Name, Server string }
		if err := json.Unmarshal([]byte(client.Start("pbclient", "list", "--json").Succeeds()), &titles); err != nil {
			t.Fatal(err)
		}
		if len(titles) != 2 || titles[0].Server != first.IPv4.String() || titles[1].Server != second.IPv4.String() {
			t.Fatalf("listed %+v", titles)
		}
		client.Play("one").Gets(one.frames)
		if seen := client.Port.SeenGroups(); len(seen) != int(channels)+1 {
			t.Errorf("the viewer's port carried %v, want the catalogue and the title's %v groups", seen, channels)
		}
		client.Play("two").Gets(two.frames)
		if seen := bystander.Port.SeenGroups(); len(seen) > 0 {
			t.Errorf("a port that joined nothing carried %v", seen)
		}
	}
}

func TestLinkJustWideEnough(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 20*time.Second)
	for name, leave := range map[string]string{"fast leave": "200ms", "slow leave": "2.2s"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, server, client := pair(t)
			client.Port.SetFastLeave(name == "fast leave")
			client.Port.Limit(2_000_000*104/100, 64<<10) // the lab counts Ethernet headers too
			server.Serve(f.path, "--bandwidth=7.5M", "--clients=2M", "--leave-latency", leave, roomy)
			v := client.Play("film", "--bandwidth=2M")
			v.Gets(f.frames)
			v.PausesAtMost(0)
			if drops := client.Port.Drops(); drops > 0 {
				t.Errorf("the port dropped %d packets", drops)
			}
		})
	}
}

// The counterpart of the test above: the same link does overflow if the plan ignores the slow leave.
func TestUnplannedSlowLeaveOverfillsTheLink(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 10*time.Second)
	_, server, client := pair(t)
	client.Port.Limit(2_000_000*104/100, 64<<10)
	server.Serve(f.path, "--bandwidth=7.5M", "--clients=2M")
	client.Play("film", "--bandwidth=2M").Gets(f.frames)
	if client.Port.Drops() == 0 {
		t.Error("the port dropped nothing")
	}
}

func TestViewerOutlastsASwitchThatForgets(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 20*time.Second)
	lan := lab.New(t, lab.Options{QueryInterval: time.Second})
	server, client := rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
	client.BlockQueries()
	server.Serve(f.path, "--bandwidth=5x", "--channels=10")
	v := client.Play("film")
	v.Gets(f.frames)
	if !strings.Contains(v.Stderr.String(), "joining again") {
		t.Error("the switch never forgot a membership, so the test shows nothing")
	}
}
