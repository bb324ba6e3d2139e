package backchannel

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/parcel"
	"pbstream/pkg/transport"
)

func inVirtualTime(t *testing.T, name string, test func(t *testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, test) })
}

func TestRangesAndRefusals(t *testing.T) {
	for name, key := range map[string]*transport.Key{"clear": nil, "sealed": keyOf(t, "secret")} {
		inVirtualTime(t, name, func(t *testing.T) {
			_, network := serve(t, key, roomy)
			c := network.client(t, 1, key)
			if got, err := fetch(t, c, 1000, 100_000); err != nil || !bytes.Equal(got, stream[1000:101_000]) {
				t.Errorf("got %d bytes and %v", len(got), err)
			}
			_, err := fetch(t, c, 1<<20-1, 2)
			wantRefusal(t, err, 416, "ends at byte 1048576")
			_, err = fetch(t, c, 0, MaxRangeBytes+1)
			wantRefusal(t, err, 413, "at most 4194304 bytes")
			_, err = fetch(t, c, 0, 0)
			wantRefusal(t, err, 400, "malformed")
			wantRefusal(t, c.Call(t.Context(), ParcelsRoute, Range{Length: 1}.Append(nil), nil), 404, "no longer has")
			wantRefusal(t, c.Call(t.Context(), "later", nil, nil), 404, "upgrade")
			wire := network.recorded()
			for _, part := range [][]byte{stream[2000:2016], title[:], []byte(ParcelsRoute), []byte("ends at byte")} {
				if bytes.Contains(wire, part) != (key == nil) {
					t.Errorf("%q is on the wire: %v", part, key != nil)
				}
			}
		})
	}
}

func TestOnlyHoldersOfTheKeyAreServed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, sealed := serve(t, keyOf(t, "secret"), roomy)
		for _, key := range []*transport.Key{nil, keyOf(t, "another")} {
			_, err := fetch(t, sealed.client(t, 1, key), 0, 100)
			wantRefusal(t, err, 403, "give --key-file")
		}
		_, open := serve(t, nil, roomy)
		_, err := fetch(t, open.client(t, 1, keyOf(t, "secret")), 0, 100)
		wantRefusal(t, err, 403, "drop --key-file")
	})
}

// send writes a raw request, and returns the status and the body of the answer.
func send(t *testing.T, network *pipes, request string) (int, []byte) {
	conn := network.dial(9)
	defer conn.Close()
	go io.WriteString(conn, request) //nolint:errcheck // a refusal may come before all is read
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(answer.Body)
	return answer.StatusCode, body
}

func TestASealedRequestWorksOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		key := keyOf(t, "secret")
		h, network := serve(t, key, roomy)
		if _, err := fetch(t, network.client(t, 1, key), 0, 5000); err != nil {
			t.Fatal(err)
		}
		wire := string(network.recorded())
		request := wire[strings.LastIndex(wire, "POST "):strings.LastIndex(wire, "HTTP/1.1 200")]
		restarted, again := serve(t, key, roomy)
		for _, to := range []*pipes{network, again} {
			if _, body := send(t, to, request); len(body) == 0 || len(body) > 200 {
				t.Errorf("a replay is answered with %d bytes", len(body))
			}
		}
		if first, second := h.counts.routes[ParcelsRoute].requests, restarted.counts.routes[ParcelsRoute].requests; first != 1 || second != 0 {
			t.Errorf("the route ran %d times, and %d times after a restart", first, second)
		}
	})
}

func TestTicketsAreReplacedAndStaySafe(t *testing.T) {
	all := tickets{newTicket(), newTicket()}
	first := all.current.number
	for n := range 3 * ticketUses {
		if request := (salt{byte(n), byte(n >> 8), byte(n >> 16)}); !all.redeem(all.current.number, request) || all.redeem(first, salt{}) {
			t.Fatalf("request %d is refused, or the first is taken again", n)
		}
	}
	if remembered := len(all.current.used) + len(all.previous.used); remembered > 2*ticketUses+2 {
		t.Errorf("%d requests are remembered", remembered)
	}
}

func TestBadRequestsAreRefusedQuickly(t *testing.T) {
	head := "POST " + Path + " HTTP/1.1\r\nHost: server\r\nContent-Type: %s\r\n%s\r\n\r\n"
	for name, bad := range map[string]struct {
		request string
		status  int
		within  time.Duration
	}{
		"declared large": {fmt.Sprintf(head, clearType, "Content-Length: 1000000000"), 413, 0},
		"chunked large":  {fmt.Sprintf(head, clearType, "Transfer-Encoding: chunked") + "2000\r\n" + strings.Repeat("x", 0x2000) + "\r\n", 413, 0},
		"from a form":    {fmt.Sprintf(head, "text/plain", "Content-Length: 1") + "x", 415, 0},
		"garbage":        {fmt.Sprintf(head, clearType, "Content-Length: 2") + "\xff\xff", 400, 0},
		"slow":           {fmt.Sprintf(head, clearType, "Content-Length: 100") + "x", 400, bodyTimeout},
	} {
		inVirtualTime(t, name, func(t *testing.T) {
			_, network := serve(t, nil, roomy)
			start := time.Now()
			if status, body := send(t, network, bad.request); status != bad.status || time.Since(start) > bad.within || bytes.Count(body, []byte("\n")) != 1 {
				t.Errorf("got %d %q after %v", status, body, time.Since(start))
			}
			time.Sleep(time.Minute) // for the server to hang up
		})
	}
}

func TestOneClientsLimitsSpareTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, network := serve(t, nil, limit.Limits{Bandwidth: 1e9, Requests: 4, Streams: 2})
		greedy := network.client(t, 1, nil)
		for range 2 {
			go greedy.Call(t.Context(), "hold", nil, nil) //nolint:errcheck // it only takes a stream
		}
		synctest.Wait()
		for _, words := range []string{"--client-streams", "--client-streams", "--client-requests"} {
			_, err := fetch(t, greedy, 0, 1)
			wantRefusal(t, err, 429, words)
		}
		var last net.Conn
		for range 30 {
			last = network.dial(1)
		}
		if _, err := last.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("the thirtieth idle connection: got %v", err)
		}
		if _, err := fetch(t, network.client(t, 2, nil), 0, 1); err != nil {
			t.Error(err)
		}
		time.Sleep(time.Minute)
	})
}

func TestTheBandwidthIsKeptAndSharedByClient(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := limit.Limits{Bandwidth: 8e6, Requests: 100, Streams: 100}
		_, network := serve(t, nil, limits)
		greedy, start := network.client(t, 1, nil), time.Now()
		var all sync.WaitGroup
		for range 5 {
			all.Go(func() {
				if _, err := fetch(t, greedy, 0, 1e6); err != nil {
					t.Error(err)
				}
			})
		}
		if _, err := fetch(t, network.client(t, 2, nil), 0, 1e6); err != nil || time.Since(start) > 2300*time.Millisecond {
			t.Errorf("a second's worth took %v beside a client with five streams: %v", time.Since(start), err)
		}
		all.Wait()
		if least := limits.Bandwidth.Time(len(network.recorded())); time.Since(start) < least || time.Since(start) > least*11/10 {
			t.Errorf("sending took %v, and takes %v at the limit", time.Since(start), least)
		}
	})
}

func TestAClientTrustsNothingThatItIsSent(t *testing.T) {
	answer := func(frames ...[]byte) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", clearType)
			_, _ = w.Write(bytes.Join(frames, nil))
		}
	}
	data := func(offset int64, change byte) []byte {
		signed := parcel.Parcel{Offset: offset, Data: stream[offset:][:50]}.Append(nil, signer, title)
		signed[20] ^= change
		return appendFrame(nil, nil, kindData, signed)
	}
	end := appendFrame(nil, nil, kindEnd, nil)
	for name, bad := range map[string]struct {
		server http.HandlerFunc
		want   string
	}{
		"forged":     {answer(data(0, 1), end), "signature"},
		"elsewhere":  {answer(data(500, 0), end), "something else"},
		"short":      {answer(data(0, 0), end), "cut short"},
		"unfinished": {answer(data(0, 0), data(50, 0)), "cut short"},
		"huge":       {answer([]byte{0xff, 0xff, 0xff, 0xff}), "malformed"},
		"silent":     {func(_ http.ResponseWriter, r *http.Request) { _, _ = io.ReadAll(r.Body); <-r.Context().Done() }, "no answer for 3s"},
		"web server": {func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") }, "no pbserver"},
		"redirect":   {http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect).ServeHTTP, "status 307"},
		"escapes":    {func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "no\x1b[2J\nmore", 500) }, "refuses: no [2J"},
	} {
		inVirtualTime(t, name, func(t *testing.T) {
			network := serveOn(t, bad.server, func(l net.Listener) net.Listener { return l })
			if _, err := fetch(t, network.client(t, 1, nil), 0, 100); err == nil || !strings.Contains(err.Error(), bad.want) {
				t.Errorf("got %v, want %q", err, bad.want)
			}
		})
	}
}

func TestAHeldAnswerLivesOnItsPulse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := NewHandler(nil, roomy)
		h.Handle("slow", func(_ context.Context, call *Call) error {
			for range 10 {
				time.Sleep(time.Second)
				if err := call.Pulse(); err != nil {
					return err
				}
			}
			return Refuse(http.StatusGone, "it is over")
		})
		wantRefusal(t, serveOn(t, h, h.Guard).client(t, 1, nil).Call(t.Context(), "slow", nil, nil), 410, "it is over")
	})
}

func FuzzRequests(f *testing.F) {
	f.Add(Range{Title: title, Length: 1}.Append(nil))
	f.Add(Symbols{Title: title, Indexes: []int{1, 300}}.Append(nil))
	f.Fuzz(func(t *testing.T, body []byte) {
		if r, err := ParseRange(body); err == nil && (r.Length < 1 || r.Length > MaxRangeBytes || r.Offset+r.Length < 1) {
			t.Errorf("accepted %+v", r)
		}
		if s, err := ParseSymbols(body); err == nil && (len(s.Indexes) < 1 || len(s.Indexes) > MaxSymbols) {
			t.Errorf("accepted %d symbols", len(s.Indexes))
		}
	})
}
