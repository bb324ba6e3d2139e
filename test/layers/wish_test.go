package layers

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/test/rig"
)

func TestWishes(t *testing.T) {
	t.Parallel()
	const length = 12 * time.Second
	lan, _ := onAir(t, makeLadder(t, length))
	asker := rig.On(t, lan.AddHost())

	offers := list(t, asker, "--bandwidth=3M").Qualities
	if *offers[0].Wait >= *offers[top].Wait || offers[0].BitRate >= offers[top].BitRate {
		t.Errorf("at 3M the top rung is listed as no dearer than the base: %+v", offers)
	}
	if table := asker.Start("pbclient", "list").Succeeds(); !strings.Contains(table, "at "+offers[top].Label) {
		t.Errorf("the list does not show the qualities:\n%s", table)
	}
	asker.Play("film", "--quality=superb").Fails(offers[1].Label)

	saver := rig.On(t, lan.AddHost())
	saving := saver.Start("pbclient", "play", "film", "--one-way", "--output=saved.mp4")

	type viewing struct {
		args      []string
		low, high int // the rungs that it plays
		machine   *rig.Machine
		viewer    *rig.Viewer
	}
	viewings := []*viewing{
		{args: []string{"--max-wait=20s"}, low: top, high: top},
		{args: []string{"--max-wait=20s", "--quality", offers[1].Label}, low: 1, high: 1},
		{args: []string{"--max-wait=20s", "--bandwidth=3M"}, low: top, high: top},
		{args: []string{"--max-wait=3s", "--bandwidth=20M", "--adaptation=paper"}, low: 0, high: top},
		{args: []string{"--quality=lowest"}},
	}
	for _, v := range viewings {
		v.machine = rig.On(t, lan.AddHost())
		if slices.Contains(v.args, "--bandwidth=3M") {
			v.machine.Port.SetFastLeave(true)
			v.machine.Port.Limit(onCable(3_000_000), 2*queue)
		}
		v.viewer = v.machine.Play("film", v.args...)
	}
	for _, v := range viewings {
		if c := played(t, v.machine, v.viewer, length); slices.Min(c) < v.low || slices.Max(c) != v.high {
			t.Errorf("%v played %v", v.args, c)
		}
	}
	saving.Succeeds()
	if c := rungs(t, saver.Path("saved.mp4"), length); slices.Min(c) < top {
		t.Errorf("a saved file has %v", c)
	}
	if waited := viewings[0].viewer.Waited(); waited > 15*time.Second {
		t.Errorf("on a wide link the viewer waited %v, as if it had to use up --max-wait", waited)
	}
	if drops := viewings[2].machine.Port.Drops(); drops > 0 {
		t.Errorf("a link as wide as --bandwidth dropped %d packets", drops)
	}
}

func TestDaemonSharesMembershipsAndCounts(t *testing.T) {
	t.Parallel()
	lan, _ := onAir(t, makeLadder(t, 12*time.Second))
	daemon := rig.On(t, lan.AddHost()).Daemon("--max-wait=20s")
	bodies := make(chan int)
	for range 2 {
		go func() {
			size := 0
			if response, err := daemon.Client.Get(daemon.URL + "/titles/film/stream.mp4"); err == nil {
				body, _ := io.ReadAll(response.Body) // a short one fails below
				size = len(body)
				response.Body.Close()
			}
			bodies <- size
		}()
	}
	lab.Eventually(t, "both play the top rung", func() bool {
		_, metrics := daemon.Get("/metrics")
		return strings.Contains(metrics, `pbclient_layer_viewings{layer="2"} 2`)
	})
	if estimate := daemon.Metric("pbclient_estimated_bandwidth_bytes_per_second"); estimate < 1_500_000/8 {
		t.Errorf("the estimate is %v bytes a second, less than is being played", estimate)
	}
	one, two := <-bodies, <-bodies
	if received := daemon.Metric("pbclient_received_bytes_total"); one != two || received > 2*float64(one) {
		t.Errorf("streams of %d and %d bytes took %v", one, two, received)
	}
	if changes := daemon.Metric("pbclient_layer_changes_total"); changes != 0 {
		t.Errorf("%v changes", changes)
	}
}
