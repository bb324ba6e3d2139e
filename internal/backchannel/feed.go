package backchannel

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"math"
	"slices"

	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/wire"
)

const (
	// FeedRoute takes Slices. Its frames are the parcels that the window holds of those asked for, in order, and last
	// the feed's status.
	FeedRoute = "feed"
	// MaxSlices bounds what one request asks for.
	MaxSlices = 25

	// statusMark begins the status's frame, where a parcel has its version.
	statusMark = 0
	// statusPurpose is signed with a status, which keeps the signature from being of use for anything else.
	statusPurpose = "pbstream feed status 1\x00"
)

var errForgedStatus = errors.New("the feed's status does not bear the server's signature")

// Slices is a run of a live feed's parcels. An empty one asks for the status alone.
type Slices struct {
	Feed  catalog.ID
	First int64
	Count int

	nonce [16]byte // new in each request, so that no earlier answer fits it
}

func (s Slices) append(b []byte) []byte {
	return append(wire.AppendInt(wire.AppendInt(append(b, s.Feed[:]...), s.First), s.Count), s.nonce[:]...)
}

// statusMessage is what is signed. sent has a bit for each parcel of the answer, so that none can be taken out of it.
func (s Slices) statusMessage(sent uint32, frame []byte) []byte {
	return append(wire.AppendInt(s.append([]byte(statusPurpose)), sent), frame...)
}

// ParseSlices reads the body of a request. Its error is a *Refusal.
func ParseSlices(body []byte) (s Slices, err error) {
	fields := wire.NewReader(body)
	fields.Fill(s.Feed[:])
	s.First, s.Count = fields.Int64(math.MaxInt64-MaxSlices), fields.Int(MaxSlices)
	if fields.Fill(s.nonce[:]); fields.Err() != nil {
		return s, ErrMalformed
	}
	return s, nil
}

// SendSlices answers with the signed parcels that read has, and with the status that the feed had before.
func (c *Call) SendSlices(s Slices, status catalog.FeedStatus, key ed25519.PrivateKey, read func(number int64) ([]byte, error)) error {
	var sent uint32
	for i := range s.Count {
		if signed, missing := read(s.First + int64(i)); missing == nil {
			if err := c.Send(signed); err != nil {
				return err
			}
			sent |= 1 << i
		}
	}
	frame := status.Append([]byte{statusMark})
	return c.Send(slices.Concat(frame, ed25519.Sign(key, s.statusMessage(sent, frame))))
}

// Slices fetches a run. take gets each parcel once it is verified, and must not keep its data. The status was the
// feed's before the first was read, so a slice before its end that has not come is not to be had.
func (c *Client) Slices(ctx context.Context, s Slices, key catalog.Key, take func(parcel.Parcel)) (status catalog.FeedStatus, err error) {
	rand.Read(s.nonce[:])
	told, next, came := false, s.First, uint32(0)
	err = c.Call(ctx, FeedRoute, s.append(nil), func(frame []byte) (err error) {
		switch {
		case told:
			return errUnasked
		case len(frame) > 0 && frame[0] == statusMark:
			told = true
			status, err = s.openStatus(frame, came, key)
			return err
		}
		p, err := parcel.Open(frame, key, s.Feed)
		switch {
		case err != nil:
			return err
		case p.Number < next || p.Number >= s.First+int64(s.Count):
			return errUnasked
		}
		next, came = p.Number+1, came|1<<(p.Number-s.First)
		take(p)
		return nil
	})
	if err == nil && !told {
		err = errCut
	}
	return status, err
}

func (s Slices) openStatus(frame []byte, came uint32, key catalog.Key) (catalog.FeedStatus, error) {
	end := len(frame) - ed25519.SignatureSize
	if end < 1 || !ed25519.Verify(key[:], s.statusMessage(came, frame[:end]), frame[end:]) {
		return catalog.FeedStatus{}, errForgedStatus
	}
	fields := wire.NewReader(frame[1:end])
	status := catalog.ReadFeedStatus(fields)
	return status, fields.Err()
}
