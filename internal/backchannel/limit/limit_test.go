package limit

import (
	"net/netip"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

var limits = Limits{Bandwidth: 8e6, Requests: 10, Streams: 3}

func host(n int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)})
}

func TestRequestsAreLimitedForEachClient(t *testing.T) {
	b, admitted := New(limits), 0
	for now := time.Duration(0); now < 10*time.Second; now += time.Millisecond {
		if b.Knock(now, host(1)) == None {
			admitted++
		}
		if now%(100*time.Millisecond) == 0 && b.Knock(now, host(2)) != None {
			t.Fatalf("a client that keeps to the rate is refused at %v", now)
		}
	}
	if admitted != 109 {
		t.Errorf("admitted %d, want a second's worth at once and ten a second", admitted)
	}
}

func TestStreamsAreLimitedForEachClient(t *testing.T) {
	b := New(limits)
	var first *Client
	for range limits.Streams {
		first, _ = b.Open(0, host(1))
	}
	if _, got := b.Open(time.Hour, host(1)); got != Streams {
		t.Errorf("one more: got %q", got)
	}
	if _, got := b.Open(time.Hour, host(2)); got != None {
		t.Errorf("another client: got %q", got)
	}
	b.Close(first)
	if _, got := b.Open(time.Hour, host(1)); got != None {
		t.Errorf("after one has closed: got %q", got)
	}
}

func TestAGreedyClientIsRefusedBeforeTheOthers(t *testing.T) {
	b := New(limits)
	greedy, _ := b.Open(0, host(1))
	greedy.Queue(600_000)
	_, own := b.Open(0, host(1))
	if _, other := b.Open(0, host(2)); own != Bandwidth || other != None {
		t.Errorf("got %q for it and %q for another", own, other)
	}
	b.Spend(0, 600_000)
	if _, got := b.Open(0, host(3)); got != Bandwidth {
		t.Errorf("with the bandwidth spent for 0.6 s: got %q", got)
	}
	if _, got := b.Open(200*time.Millisecond, host(3)); got != None {
		t.Errorf("0.2 s later: got %q", got)
	}
}

func TestNoStretchOfTimeGetsMoreThanTheBandwidth(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		b, free := New(limits), limits.Bandwidth
		if rapid.Bool().Draw(t, "reserved") && b.Reserve(6e6) {
			free -= 6e6
		}
		var now time.Duration
		var times []time.Duration
		var sizes []int
		for range 50 {
			now += time.Duration(rapid.SampledFrom([]int{0, 0, 1, 30, 5000}).Draw(t, "pause")) * time.Millisecond
			sizes = append(sizes, rapid.IntRange(1, 40_000).Draw(t, "bytes"))
			times = append(times, b.Spend(now, sizes[len(sizes)-1]))
		}
		for first := range times {
			for last, bytes := first+1, 0; last < len(times); last++ {
				if bytes += sizes[last]; free.Time(bytes) > times[last]-times[first]+burst {
					t.Fatalf("%d bytes in %v", bytes, times[last]-times[first])
				}
			}
		}
	})
}

func TestReservationsLeaveRoomForAnswers(t *testing.T) {
	b := New(limits)
	if !b.Reserve(7e6) || b.Reserve(1e6) {
		t.Fatal("want room for 7 of 8 Mb/s, and not for all")
	}
	if b.Release(7e6); !b.Reserve(1e6) {
		t.Error("releasing makes no room")
	}
}

func TestOnlySoManyClientsAreRemembered(t *testing.T) {
	b := New(limits)
	for n := range MaxClients {
		b.Knock(0, host(n))
	}
	if got := b.Knock(0, host(MaxClients)); got != Clients {
		t.Errorf("one more: got %q", got)
	}
	if got := b.Knock(time.Second, host(MaxClients)); got != None || len(b.clients) != 1 {
		t.Errorf("a second later: got %q with %d remembered", got, len(b.clients))
	}
}
