package demand

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

const onDemand = "--delivery=on-demand"

// This is BenchmarkTwentyViewers at half the length and number, which the race detector can keep up with.
func TestViewersWhoStartApartShareStreams(t *testing.T) {
	s := newSite(t)
	frames := s.make(15 * time.Second)
	s.serve(onDemand)
	before := s.host.Traffic().SentBytes
	allGet(t, s.audience(10, 700*time.Millisecond), frames)
	copies := s.copies(float64(s.host.Traffic().SentBytes - before))
	t.Logf("%.2f copies, of which %.2f were fetched", copies, s.copies(s.server.Metric(fetchedBytes)))
	if copies > 4.5 {
		t.Errorf("ten viewers cost %.2f copies", copies)
	}
	s.await("pbserver_streams", 0)
}

func TestParityMendsThePlannedLoss(t *testing.T) {
	s := newSite(t)
	frames := s.make(15 * time.Second)
	s.viewers.SetLoss(0.05)
	s.serve(onDemand, "--loss=5%")
	allGet(t, s.audience(1, 0), frames)
	// Without parity, half of the parcels would be lost.
	if fetched := s.copies(s.server.Metric(fetchedBytes)); fetched > 0.3 {
		t.Errorf("%.0f%% of the film was fetched", 100*fetched)
	}
}

func TestAViewerWithoutMulticastPlaysOverHTTPAndGivesUpItsStream(t *testing.T) {
	s := newSite(t)
	frames := s.make(15 * time.Second)
	s.viewers.SetLoss(1)
	s.serve(onDemand)
	v := play(s.viewers, "--server="+s.host.IPv4.String()+":8473")
	v.Logs("no multicast arrives")
	allGet(t, []*rig.Viewer{v}, frames)
	if sent := s.copies(s.server.Metric(multicastBytes)); sent > 0.8 {
		t.Errorf("%.0f%% of the film was multicast in vain", 100*sent)
	}
}

func TestASeekMergesIntoAStreamThatIsAhead(t *testing.T) {
	s := newSite(t)
	frames := s.make(24 * time.Second)
	s.serve(onDemand)
	ahead := play(s.viewers, "--start=10s")
	ahead.Screen.AwaitStart(t)
	behind := play(rig.On(t, s.lan.AddHost()), "--start=8s")
	ahead.Succeeds()
	behind.Succeeds()
	if got, want := mediatest.Frames(t, behind.File()).Pictures, frames.Pictures[8*25:]; !slices.Equal(got, want) {
		t.Errorf("got %d pictures that are not the source's last %d", len(got), len(want))
	}
	// Apart, they would take 1.6 copies with the parity.
	if sent := s.copies(s.server.Metric(multicastBytes) + s.server.Metric(fetchedBytes)); sent > 1.4 {
		t.Errorf("the two cost %.2f copies", sent)
	}
}

func TestAStreamEndsWithItsViewer(t *testing.T) {
	s := newSite(t)
	s.long()
	s.serve(onDemand)
	if s.silent(); s.server.Metric(multicastBytes) != 0 {
		t.Error("a title was sent before anybody asked")
	}
	for _, vanish := range []func(*rig.Machine, *rig.Viewer){
		func(_ *rig.Machine, v *rig.Viewer) { v.Kill() },
		func(_ *rig.Machine, v *rig.Viewer) { v.Signal(syscall.SIGSTOP) },
		func(m *rig.Machine, _ *rig.Viewer) { m.IP("link set " + lab.Interface + " down") },
	} {
		machine := rig.On(t, s.lan.AddHost())
		v := play(machine)
		v.Screen.AwaitStart(t)
		s.await("pbserver_streams", 1)
		vanish(machine, v)
		s.await("pbserver_streams", 0)
		s.await("pbserver_backchannel_reserved_bytes_per_second", 0)
		v.Kill()
	}
	s.silent()
}

func TestViewersRideOutARestartOfTheServer(t *testing.T) {
	for _, c := range []struct{ before, after string }{{"on-demand", "on-demand"}, {"on-demand", "broadcast"}, {"broadcast", "on-demand"}} {
		t.Run(c.before+" to "+c.after, func(t *testing.T) {
			s := newSite(t)
			frames := s.make(20 * time.Second)
			s.serve("--delivery="+c.before, "--bandwidth=4x")
			v := play(s.viewers, "--bandwidth=2.5x") // so that it has not got far
			v.Screen.AwaitStart(t)
			s.server.Kill()
			s.serve("--delivery="+c.after, "--bandwidth=4x")
			v.Gets(frames)
			if fetched := s.copies(s.server.Metric("pbserver_backchannel_sent_bytes_total")); fetched > 0.6 {
				t.Errorf("%.0f%% of the film was fetched from the new server", 100*fetched)
			}
		})
	}
}

func TestAViewerPastALimitIsTurnedAwayAndTheOthersGoOn(t *testing.T) {
	for limit, value := range map[string]string{"--total-bandwidth": "550k", "--back-channel-bandwidth": "2500k", "--client-streams": "3"} {
		t.Run(limit, func(t *testing.T) {
			s := newSite(t)
			s.long()
			s.serve(onDemand, limit+"="+value)
			var last *rig.Viewer
			first := play(s.viewers)
			first.Screen.AwaitStart(t)
			for _, start := range []string{"270s", "240s", "210s", "180s", "150s", "120s", "90s", "60s"} {
				last = play(s.viewers, "--start="+start, "--patience=2s")
				lab.Eventually(t, "it plays or ends", func() bool { return last.Exited() || !last.Screen.Started().IsZero() })
				if last.Exited() {
					break
				}
			}
			last.Fails(limit)
			before := first.Screen.Bytes()
			lab.Eventually(t, "the first viewer goes on", func() bool { return first.Screen.Bytes() > before+50_000 })
		})
	}
}

func TestWhatCannotWorkIsSaidInOneLine(t *testing.T) {
	s := newSite(t)
	s.make(2 * time.Second)
	for words, args := range map[string][]string{
		"needs a back channel":   {onDemand, "--one-way"},
		"--scheme windows keeps": {"--delivery=auto", "--scheme=windows"},
		"not a way of delivery":  {"--delivery=unicast"},
	} {
		if p := s.host.Start("pbserver", append([]string{"serve", s.film}, args...)...); p.Wait() != 2 || !strings.Contains(p.Stderr.String(), words) {
			t.Errorf("%v: %s", args, p.Stderr.String())
		}
	}
	s.serve(onDemand)
	s.viewers.Play("film").Fails("this client is one-way")
	play(s.viewers, "--bandwidth=1x").Fails("raise it to 1.25x")
	if list := s.viewers.Start("pbclient", "list", "--one-way").Succeeds(); !strings.Contains(list, "needs a back channel") {
		t.Errorf("the list says:\n%s", list)
	}
	if list := s.viewers.Start("pbclient", "list", "--json").Succeeds(); !strings.Contains(list, `"delivery":"on-demand"`) {
		t.Errorf("the list says:\n%s", list)
	}
}
