package bench

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// BenchmarkAudience has many viewers, each on a host of its own, start a film of 500 kb/s at random within its
// length. nginx then serves the same viewers the same film.
func BenchmarkAudience(b *testing.B) {
	const length = 2 * time.Minute
	film, size := longFilm(b, length, 5e5)
	for _, viewers := range []int{100, 200} {
		b.Run(fmt.Sprint(viewers), func(b *testing.B) {
			lan := lab.New(b, lab.Options{})
			server := rig.On(b, lan.AddHost())
			var machines []*rig.Machine
			for range viewers {
				machines = append(machines, rig.On(b, lan.AddHost()))
			}
			s := server.Serve(film, "--one-way")
			alone, _ := watch(b, server, machines[:1], time.Second)
			together, stalled := watch(b, server, machines, length)
			s.Kill()
			atMost(b, float64(stalled), "viewers-stalled", 0)
			atMost(b, 100*math.Abs(together/alone-1), "%-off-one-viewer", 1)
			broadcast, unicast := together*length.Seconds(), nginxBytes(b, server, machines, film)
			report(b, broadcast/size, "copies-broadcast")
			report(b, unicast/size, "copies-nginx")
			report(b, broadcast/(unicast/float64(viewers)), "viewers-to-break-even")
		})
	}
}

// watch returns the bytes a second that the server sends while the viewers watch, and how many of them stall.
func watch(b *testing.B, server *rig.Machine, machines []*rig.Machine, within time.Duration) (rate float64, stalled int) {
	random := rand.New(rand.NewPCG(1, 1))
	var starts []time.Duration
	for range machines {
		starts = append(starts, time.Duration(random.Int64N(int64(within))))
	}
	slices.Sort(starts)
	sent, start := server.Traffic().SentBytes, time.Now()
	var viewers []*rig.Viewer
	for i, m := range machines {
		time.Sleep(starts[i] - time.Since(start))
		viewers = append(viewers, m.Glance("film", "--bandwidth=4x", "--one-way"))
	}
	for _, v := range viewers {
		if v.Succeeds(); len(v.Screen.Pauses()) > 0 {
			b.Logf("a viewer paused for %v", v.Screen.Pauses())
			stalled++
		}
	}
	return float64(server.Traffic().SentBytes-sent) / time.Since(start).Seconds(), stalled
}

func nginxBytes(b *testing.B, server *rig.Machine, machines []*rig.Machine, film string) float64 {
	mediatest.Need(b, "nginx")
	config := fmt.Sprintf("daemon off; master_process off; pid nginx.pid; events {} http { access_log off; server { listen 80; root %q; } }", filepath.Dir(film))
	must(b, os.WriteFile(server.Path("nginx.conf"), []byte(config), 0o600))
	server.Start("nginx", "-p", server.Home, "-c", "nginx.conf", "-e", "stderr")
	time.Sleep(time.Second)
	sent := server.Traffic().SentBytes
	for _, m := range machines {
		response, err := m.HTTPClient().Get("http://" + server.IPv4.String() + "/film.mp4")
		must(b, err)
		_, err = io.Copy(io.Discard, response.Body)
		response.Body.Close()
		if err != nil || response.StatusCode != http.StatusOK {
			b.Fatalf("nginx answers %s, %v", response.Status, err)
		}
	}
	return float64(server.Traffic().SentBytes - sent)
}
