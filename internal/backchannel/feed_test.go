package backchannel

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"io/fs"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/seeded"
)

func TestFeedStatusCountsOnlyAsTheServerAnsweredThisRequest(t *testing.T) {
	status := catalog.FeedStatus{State: catalog.FeedRunning, To: time.Minute, BitRate: 1e6}
	var earlier [][]byte
	for _, c := range []struct {
		name   string
		key    ed25519.PrivateKey
		change func(frames [][]byte) [][]byte
		want   error
	}{
		{"as sent", signer, func(f [][]byte) [][]byte { earlier = f; return f }, nil},
		{"an earlier answer", signer, func([][]byte) [][]byte { return earlier }, errForgedStatus},
		{"another key", ed25519.NewKeyFromSeed(seeded.Bytes(3, ed25519.SeedSize)), slices.Clone[[][]byte], errForgedStatus},
		{"another state", signer, func(f [][]byte) [][]byte { f[2][1]++; return f }, errForgedStatus},
		{"a slice less", signer, func(f [][]byte) [][]byte { return f[1:] }, errForgedStatus},
		{"a stump", signer, func([][]byte) [][]byte { return [][]byte{{statusMark}} }, errForgedStatus},
		{"no status", signer, func(f [][]byte) [][]byte { return f[:2] }, errCut},
		{"more behind it", signer, func(f [][]byte) [][]byte { return append(f, f[2]) }, errUnasked},
	} {
		synctest.Test(t, func(t *testing.T) {
			h, network := serve(t, nil, roomy)
			h.Handle("origin", func(_ context.Context, call *Call) error {
				asked, err := ParseSlices(call.Body)
				if err != nil {
					return err
				}
				return call.SendSlices(asked, status, c.key, func(number int64) ([]byte, error) {
					if number == 6 {
						return nil, fs.ErrNotExist
					}
					return parcel.Parcel{Number: number}.Append(nil, signer, title), nil
				})
			})
			h.Handle(FeedRoute, func(ctx context.Context, call *Call) error {
				var frames [][]byte
				err := network.client(t, 2, nil).Call(ctx, "origin", call.Body, func(frame []byte) error {
					frames = append(frames, bytes.Clone(frame))
					return nil
				})
				for _, frame := range c.change(frames) {
					err = errors.Join(err, call.Send(frame))
				}
				return err
			})
			var came []int64
			got, err := network.client(t, 1, nil).Slices(t.Context(), Slices{Feed: title, First: 5, Count: 3}, catalog.PublicKey(signer),
				func(p parcel.Parcel) { came = append(came, p.Number) })
			if !errors.Is(err, c.want) || err == nil && (got != status || !slices.Equal(came, []int64{5, 7})) {
				t.Errorf("%s: got %v, slices %v and %v, want %v", c.name, got, came, err, c.want)
			}
		})
	}
}
