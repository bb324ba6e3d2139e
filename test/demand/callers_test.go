package demand

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
	"pbstream/internal/store"
	"pbstream/internal/wire"
)

// forCallers are the flags of a server for a crowd that shares one address.
func (s *site) forCallers(args ...string) []string {
	return append(args, "--store="+s.host.Path("store"), "--client-streams=20000", "--client-requests=50000")
}

// call has so many viewers arrive who ask for the title and hold their leases, but receive nothing. It returns when the
// last has arrived. hangUp ends them, and fails the test if any has been refused or cut off.
func (s *site) call(count int, gap time.Duration) (hangUp func()) {
	s.tb.Helper()
	packs, _ := filepath.Glob(s.host.Path("store/*.pack")) // the pattern is valid
	pack, err := store.OpenPack(packs[0])
	if err != nil {
		s.tb.Fatal(err)
	}
	defer pack.Close()
	ctx, cancel := context.WithCancel(s.tb.Context())
	client := &http.Client{Transport: &http.Transport{DialContext: s.viewers.DialContext, MaxIdleConnsPerHost: count}}
	var all errgroup.Group
	for i, start := 0, time.Now(); i < count; i++ {
		time.Sleep(time.Until(start.Add(time.Duration(i) * gap)))
		asked := demand.Request{Title: pack.Title("").ID(), From: 3}
		_, _ = rand.Read(asked.Token[:]) // documented never to fail
		all.Go(func() error { return s.hold(ctx, client, asked) })
	}
	return func() {
		s.tb.Helper()
		cancel()
		if err := all.Wait(); err != nil {
			s.tb.Error(err)
		}
	}
}

func (s *site) hold(ctx context.Context, client *http.Client, asked demand.Request) error {
	body := wire.AppendBytes(wire.AppendBytes(nil, []byte(demand.Route)), asked.Append(nil))
	for {
		again := time.After(demand.Hold)
		post, _ := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+s.host.IPv4.String()+":8473"+backchannel.Path, bytes.NewReader(body)) // the address is valid
		post.Header.Set("Content-Type", "application/vnd.pbstream")
		answer, err := client.Do(post)
		if err == nil {
			var text []byte
			text, err = io.ReadAll(answer.Body)
			if answer.Body.Close(); answer.StatusCode != http.StatusOK {
				return fmt.Errorf("a caller is refused: %s", text)
			}
		}
		if err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-again:
		case <-ctx.Done():
			return nil
		}
	}
}
