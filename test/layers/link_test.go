package layers

import (
	"flag"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"pbstream/test/rig"
)

var long = flag.Bool("long", false, "play a film of two minutes, as for the figures in docs/layers.md")

// site is a viewer's machine on the switch.
type site struct {
	server, client *rig.Machine
	base           int64 // the lowest rung's bit rate
	length         time.Duration
	narrow, widen  time.Duration // when a link does so that does both
}

func TestLinks(t *testing.T) {
	t.Parallel()
	// Of a short film, most has arrived after ten seconds, and nothing is left to come back after twenty.
	s := site{length: 32 * time.Second, narrow: 4 * time.Second, widen: 10 * time.Second}
	if *long {
		s = site{length: 2 * time.Minute, narrow: 10 * time.Second, widen: 30 * time.Second}
	}
	lan, server := onAir(t, makeLadder(t, s.length))
	s.server, s.base = server, list(t, rig.On(t, lan.AddHost())).Qualities[0].BitRate
	for name, test := range map[string]func(*testing.T, site){
		"narrows and widens": narrowsAndWidens,
		"narrows for good":   narrowsForGood,
		"loses at random":    losesAtRandom,
		"stays wide":         staysWide,
		"is shared with TCP": isSharedWithTCP,
	} {
		client := lan.AddHost()
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			own := s
			own.client = rig.On(t, client)
			test(t, own)
		})
	}
}

func narrowsAndWidens(t *testing.T, s site) {
	client, base := s.client, s.base
	client.Port.Limit(wide, queue)
	v := client.Play("film", "--log-level=debug")
	after(t, v, s.narrow)
	client.Port.Limit(onCable(2*base), queue)
	after(t, v, s.widen)
	client.Port.Limit(wide, queue)

	c := played(t, client, v, s.length)
	if client.Port.Drops() == 0 {
		t.Error("the narrow link dropped nothing, so the test shows nothing")
	}
	if c.turns() > 2 {
		t.Errorf("played %v, want at most one fall", c)
	}
	// After the back-off, a short film may have no segment of the top rung left that can come in time. The tuner's
	// tests hold it to the return in virtual time.
	if *long && c[len(c)-1] != top {
		t.Errorf("played %v, want a return to the top", c)
	}
}

// This viewer is on one switch with all the others, and must notice nothing of them.
func staysWide(t *testing.T, s site) {
	v := s.client.Play("film", "--log-level=debug")
	if c := played(t, s.client, v, s.length); c.turns() > 0 || slices.Min(c.from(15*time.Second)) < top {
		t.Errorf("played %v, want the top rung kept", c)
	}
}

func narrowsForGood(t *testing.T, s site) {
	client, base := s.client, s.base
	v := client.Play("film", "--log-level=debug")
	after(t, v, s.narrow)
	client.Port.Limit(onCable(2*base), queue)
	if c := played(t, client, v, s.length); c.turns() > 2 || client.Port.Drops() == 0 {
		t.Errorf("played %v, want at most one fall on a link that overflows", c)
	}
}

func losesAtRandom(t *testing.T, s site) {
	client := s.client
	client.SetLoss(0.03)
	v := client.Play("film", "--log-level=debug")
	if c := played(t, client, v, s.length); c.turns() > 0 || slices.Min(c.from(15*time.Second)) < top {
		t.Errorf("played %v, want the top rung kept", c)
	}
}

// The viewer alone would fill this link to the end, and a download begins beside it.
func isSharedWithTCP(t *testing.T, s site) {
	server, client := s.server, s.client
	const link, download = 2_400_000, 15 * time.Second
	client.Port.Limit(onCable(link), queue)
	v := client.Play("film", "--log-level=debug")
	after(t, v, 8*time.Second)

	var listener net.Listener
	var err error
	if server.Do(func() { listener, err = net.Listen("tcp", net.JoinHostPort(server.IPv4.String(), "0")) }); err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_ = conn.SetDeadline(time.Now().Add(2 * download))
			for block := make([]byte, 16<<10); err == nil; {
				_, err = conn.Write(block)
			}
		}
	}()
	conn, err := client.DialContext(t.Context(), "tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	_ = conn.SetDeadline(time.Now().Add(download))
	bytes, _ := io.Copy(io.Discard, conn) // it ends at the deadline
	conn.Close()
	share := float64(8*bytes) / download.Seconds() / link
	if t.Logf("TCP had %.0f%% of the link", 100*share); share < 0.35 {
		t.Error("that is not a fair share")
	}
	played(t, client, v, s.length)
}
