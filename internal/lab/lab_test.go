package lab_test

import (
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pbstream/internal/lab"
)

func TestHostsReachEachOtherAndNothingElse(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{})
		a, b := lan.AddHost(), lan.AddHost()
		address := netip.AddrPortFrom(f.address(a.Port), 80).String()
		var listener net.Listener
		var err error
		a.Do(func() { listener, err = net.Listen("tcp", address) })
		check(t, err)
		web := http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, r.RemoteAddr)
		})}
		go func() { _ = web.Serve(listener) }()
		defer web.Close()

		response, err := b.HTTPClient().Get("http://" + address)
		check(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		check(t, err)
		if from := netip.MustParseAddrPort(string(body)).Addr(); from != f.address(b.Port) {
			t.Errorf("the request came from %v", from)
		}

		routes, err := b.Command(t.Context(), "ip", "route", "show", "table", "all").Output()
		check(t, err)
		if !strings.Contains(string(routes), b.IPv4.String()) || strings.Contains(string(routes), "default") {
			t.Errorf("the host's routes are:\n%s", routes)
		}
	})
}

func TestCommandsEndWithTheirTest(t *testing.T) {
	t.Parallel()
	lab.Isolated(t) // skips where the subtest would
	var wait func() error
	t.Run("owner", func(inner *testing.T) {
		cmd := lab.Isolated(inner).Command(t.Context(), "sleep", "60")
		check(inner, cmd.Start())
		wait = cmd.Wait
	})
	if wait() == nil {
		t.Error("the command ran to its end")
	}
}

// lostRuns returns the lengths of the runs of numbers below total that are missing from the sorted list.
func lostRuns(came []int, total int) (runs []int) {
	next := 0
	for _, n := range append(came, total) {
		if n > next {
			runs = append(runs, n-next)
		}
		next = n + 1
	}
	return runs
}

func TestLoss(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name             string
		gso              bool
		set              func(*lab.Host)
		batches          int
		minRun, maxRun   float64 // mean length of a run of losses
		minLoss, maxLoss float64 // six standard deviations wide
	}{
		{"random", false, func(h *lab.Host) { h.SetLoss(0.2) }, 300, 1, 1.6, 0.15, 0.25},
		{"whole batches", true, func(h *lab.Host) { h.SetLoss(0.2) }, 300, 8, 16, 0.06, 0.34},
		{"bursts", false, func(h *lab.Host) { h.SetBurstLoss(0.2, 20) }, 300, 12, 26, 0.1, 0.25},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			h := lab.Isolated(t)
			l := connect(t, ipv4, h, h, "")
			h.SetGSO(c.gso)
			c.set(h)
			total := c.batches * 8
			came := l.transfer(c.batches, 8)
			slices.Sort(came)
			lost := float64(total - len(came))
			loss, run := lost/float64(total), lost/float64(max(len(lostRuns(came, total)), 1))
			if loss < c.minLoss || loss > c.maxLoss || run < c.minRun || run > c.maxRun {
				t.Errorf("lost %.3f in runs of %.1f", loss, run)
			}
			h.SetLoss(0)
			l.transferAll(8)
		})
	}
}

func TestMangledPacketsAreIntactOrCountedAsDamaged(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{})
		l := connect(t, f, lan.AddHost(), lan.AddMangledHost(lab.Mangling{Reorder: 0.1, Duplicate: 0.1, Damage: 0.1}), lab.Interface)
		came := l.transfer(120, 8)
		distinct := len(slices.Compact(slices.Sorted(slices.Values(came))))
		if damaged := l.viewer.Stats().Damaged; slices.IsSorted(came) || len(came)-distinct < 30 || damaged < 30 || distinct < 780 {
			t.Errorf("of 960 packets, %d came, %d of them distinct, and %d were damaged", len(came), distinct, damaged)
		}
	})
}

func TestANarrowPortDropsAndCounts(t *testing.T) {
	t.Parallel()
	lan := lab.New(t, lab.Options{})
	from, to := lan.AddHost(), lan.AddHost()
	l := connect(t, ipv4, from, to, lab.Interface)
	to.Port.Limit(1e6, 16<<10)
	l.send(40, l.group)
	if drops := to.Port.Drops(); drops < 20 || drops > 30 {
		t.Errorf("%d of 40 packets were dropped where about 13 fit", drops)
	}
	if sent, received := from.Traffic().SentBytes, to.Traffic().ReceivedBytes; sent < 40*1408 || received == 0 || received > sent-20*1408 {
		t.Errorf("%d bytes were sent and %d received", sent, received)
	}
}

func TestAPairNeedsNoSwitch(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		a, b := lab.Pair(t)
		connect(t, f, a, b, lab.Interface).transferAll(16)
	})
}

func TestAFloodingPortGetsGroupsThatItNeverJoined(t *testing.T) {
	t.Parallel()
	lan := lab.New(t, lab.Options{})
	l, bystander := connect(t, ipv4, lan.AddHost(), lan.AddHost(), lab.Interface), lan.AddHost()
	bystander.Port.SetFlooding(true)
	bystander.Port.WatchGroups()
	groups := []netip.Addr{l.group, ipv4.group(1)}
	l.send(1, groups...)
	lab.Eventually(t, "both groups are seen", func() bool { return slices.Equal(bystander.Port.SeenGroups(), groups) })
}

func BenchmarkTwoHundredHosts(b *testing.B) {
	for b.Loop() {
		lan := lab.New(b, lab.Options{})
		for range 200 {
			lan.AddHost()
		}
	}
}
