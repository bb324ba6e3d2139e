// Package backchannel tests instant start, seeks, repair and the back channel's limits with the real binaries.
package backchannel

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "9")
	rig.Main(m)
}

// thin is a broadcast on which a one-way viewer waits for about an eighth of the title.
var thin = []string{"--bandwidth=3x", "--channels=12", "--clients=2x"}

const (
	sentBytes = "pbserver_backchannel_sent_bytes_total"
	// port is not the one of the metrics, which the rig keeps on loopback.
	port = 8473
)

// site is a LAN with a server of one title, named film, and a viewer's machine.
type site struct {
	tb           testing.TB
	lan          *lab.LAN
	host, viewer *rig.Machine
	server       *rig.Service
	film         string
}

func newSite(tb testing.TB) *site {
	tb.Helper()
	s := &site{tb: tb, lan: rig.NewLAN(tb), film: filepath.Join(tb.TempDir(), "film.mp4")}
	s.host, s.viewer = rig.On(tb, s.lan.AddHost()), rig.On(tb, s.lan.AddHost())
	s.host.SetGSO(false)
	return s
}

// short makes a film that a test can play to its end, and returns its frames.
func (s *site) short(length time.Duration) mediatest.Decoded {
	s.tb.Helper()
	mediatest.Make(s.tb, s.film, mediatest.Spec{Duration: length, Swing: true})
	return mediatest.Frames(s.tb, s.film)
}

// long makes a film whose broadcast alone would keep a viewer waiting for longer than a test may take.
func (s *site) long() { mediatest.Long(s.tb, s.film, 30*time.Minute, 100_000) }

func (s *site) serve(args ...string) {
	s.tb.Helper()
	s.server = s.host.Serve(append([]string{s.film, fmt.Sprint("--back-channel=:", port)}, args...)...)
}

func (s *site) play(args ...string) *rig.Viewer {
	s.tb.Helper()
	return s.viewer.Play("film", append([]string{"--one-way=false"}, args...)...)
}

func (s *site) daemon() *rig.Service {
	s.tb.Helper()
	daemon := s.viewer.Daemon()
	daemon.Lists("film")
	return daemon
}

// fetchedShare returns what the back channel has sent, as a share of the film.
func (s *site) fetchedShare() float64 {
	s.tb.Helper()
	info, err := os.Stat(s.film)
	if err != nil {
		s.tb.Fatal(err)
	}
	return s.server.Metric(sentBytes) / float64(info.Size())
}

// firewall replaces the server's rules for what arrives at the back channel's port.
func (s *site) firewall(verdict string) {
	s.tb.Helper()
	s.host.Start("nft", fmt.Sprintf("add table inet wall; flush table inet wall; add chain inet wall in { type filter hook input priority 0; }; "+
		"add rule inet wall in tcp dport %d %s", port, verdict)).Succeeds()
}

// stream watches an address of a daemon until stop is called.
func stream(tb testing.TB, daemon *rig.Service, path string) (screen *rig.Screen, stop func()) {
	tb.Helper()
	response, err := daemon.Client.Get(daemon.URL + path) //nolint:bodyclose // stop does
	if err != nil || response.StatusCode != http.StatusOK {
		tb.Fatalf("%s: got %+v and %v", path, response, err)
	}
	screen = &rig.Screen{}
	go io.Copy(screen, response.Body) //nolint:errcheck // it ends when the body is closed
	return screen, func() { response.Body.Close() }
}
