package carousel

import (
	"crypto/ed25519"
	"encoding/json"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/lab"
	"pbstream/internal/loop"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
	"pbstream/test/rig"
)

var groups, _ = catalog.ParseGroups(catalog.DefaultGroups)

// announce sends the catalogue of so many two-hour films as a server does, until the test ends. The films themselves
// would take 60 Mb/s each.
func announce(tb testing.TB, from *rig.Machine, count int) *plan.Plan {
	tb.Helper()
	p, entries := plantest.Plan(tb, 2*time.Hour, 4_000_000), make([]catalog.Entry, count)
	for i := range entries {
		entries[i] = catalog.NewEntry(catalog.Title{Name: filmName(i), Root: merkle.Leaf(i, nil), Plan: p, FirstGroup: 1<<21 + 64*i})
	}
	edition, err := catalog.Publisher{Key: ed25519.NewKeyFromSeed(make([]byte, 32)), PageBytes: plan.MaxSymbolBytes}.Edition(entries, 1, groups)
	check(tb, err)
	var b *broadcast.Broadcaster
	from.Do(func() {
		config := transport.Config{Port: 8472}
		if config.Interface, err = net.InterfaceByName(lab.Interface); err == nil {
			b, err = broadcast.New(config)
		}
	})
	check(tb, err)
	share, _ := plan.Settings{Bandwidth: units.Rate{Multiple: 15}}.Shares(p.MeanRate())
	b.Add(loop.Catalog(edition, make([]float64, count), groups, share*units.BitsPerSecond(count), transport.Overhead(false, false)))
	var sending sync.WaitGroup
	sending.Go(func() { _ = b.Run(tb.Context()) })
	tb.Cleanup(sending.Wait)
	return p
}

func TestThousandFilmsAreListedFromTheCatalogueAlone(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	client.SetLoss(0.02)
	p := announce(t, server, 1000)
	client.Port.WatchGroups()
	rows := list(t, client, patient)
	if len(rows) != 1000 || rows[999].Name != filmName(999) || rows[999].Duration != 7200 || rows[999].Bandwidth != int64(p.Sufficient()) {
		t.Fatalf("%d titles are listed, the last as %+v", len(rows), rows[len(rows)-1])
	}
	if seen := client.Port.SeenGroups(); len(seen) != 1 || seen[0] != groups.Catalog() {
		t.Errorf("the client heard %v", seen)
	}
}

func TestWaitsAtAnyBandwidthComeFromTheFullEntries(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	client.SetLoss(0.02)
	p := announce(t, server, 200)
	rows, want := list(t, client, patient, "--bandwidth=6M"), p.Delay(p.Lanes(6_000_000)).Seconds()
	if len(rows) != 200 || slices.ContainsFunc(rows, func(r row) bool { return r.Bandwidth != 6_000_000 || *r.Wait != want }) {
		t.Errorf("%d titles are listed, not all with the wait %v", len(rows), want)
	}
	daemon := client.Daemon()
	lab.Eventually(t, "the playlist has every title", func() bool {
		_, playlist := daemon.Get("/playlist.m3u")
		return strings.Count(playlist, "#EXTINF:7200") == 200
	})
	lab.Eventually(t, "the daemon hears only the catalogue", func() bool { return len(client.Port.Memberships()) == 1 })
}

func TestTitleOfALargeLibraryPlays(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	frames := mediatest.Frames(t, makeFilms(t, server, 250))
	serveMany(t, server, "--bandwidth=200k", "--channels=8")
	client.Port.WatchGroups()
	client.Play(filmName(123), patient).Gets(frames)
	if seen := client.Port.SeenGroups(); len(seen) < 2 || seen[1].Less(groups.At(16)) || !seen[1].Less(groups.At(32)) {
		t.Errorf("the entry did not come on a group for entries: %v", seen)
	}
	client.Start("pbclient", "play", "The Film Number 0123 (199)", "--wait=1s", "-o", "x.mp4").Fails("no title")
}

func TestConflictWithALargeLibraryShows(t *testing.T) {
	t.Parallel()
	lan, server, client := pair(t)
	announce(t, server, 300)
	rival := rig.On(t, lan.AddHost())
	rival.Serve(makeFilms(t, rival, 1))
	daemon := client.Daemon()
	daemon.Lists(`"conflict":true`)
	if conflicts := daemon.Metric("pbclient_conflicts"); conflicts != 1 {
		t.Errorf("%v conflicts are shown", conflicts)
	}
}

func TestSimulationIsNearTheOptimum(t *testing.T) {
	t.Parallel()
	_, m, _ := pair(t)
	var result struct {
		Cacheless, Caching struct{ Optimum, Online, Flat float64 }
	}
	check(t, json.Unmarshal([]byte(m.Start("pbserver", "simulate", "carousel", "--json").Succeeds()), &result))
	if w := result.Caching; w.Online > 1.03*w.Optimum || w.Flat <= w.Online || result.Cacheless.Optimum <= w.Optimum {
		t.Errorf("got %+v", result)
	}
}
