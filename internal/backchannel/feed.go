package backchannel

import (
	"context"
	"math"

	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/wire"
)

const (
	// FeedRoute takes Slices. Its first frame is the feed's status, and the others are the parcels that the window
	// holds of those asked for, in order.
	FeedRoute = "feed"
	// MaxSlices bounds what one request asks for.
	MaxSlices = 25
)

// Slices is a run of a live feed's parcels. An empty one asks for the status alone.
type Slices struct {
	Feed  catalog.ID
	First int64
	Count int
}

// ParseSlices reads the body of a request. Its error is a *Refusal.
func ParseSlices(body []byte) (s Slices, err error) {
	fields := wire.NewReader(body)
	fields.Fill(s.Feed[:])
	if s.First, s.Count = fields.Int64(math.MaxInt64-MaxSlices), fields.Int(MaxSlices); fields.Err() != nil {
		return s, ErrMalformed
	}
	return s, nil
}

// SendSlices answers with the signed parcels that read has.
func (c *Call) SendSlices(s Slices, status catalog.FeedStatus, read func(number int64) ([]byte, error)) error {
	err := c.Send(status.Append(nil))
	for number := s.First; number < s.First+int64(s.Count) && err == nil; number++ {
		if signed, missing := read(number); missing == nil {
			err = c.Send(signed)
		}
	}
	return err
}

// Slices fetches a run. take gets each parcel once it is verified, and must not keep its data. The status was the
// feed's before the first was read, so a slice before its end that has not come is not to be had.
func (c *Client) Slices(ctx context.Context, s Slices, key catalog.Key, take func(parcel.Parcel)) (status catalog.FeedStatus, err error) {
	told, next := false, s.First
	err = c.Call(ctx, FeedRoute, wire.AppendInt(wire.AppendInt(s.Feed[:], s.First), s.Count), func(frame []byte) error {
		if !told {
			fields := wire.NewReader(frame)
			told, status = true, catalog.ReadFeedStatus(fields)
			return fields.Err()
		}
		p, err := parcel.Open(frame, key, s.Feed)
		switch {
		case err != nil:
			return err
		case p.Number < next || p.Number >= s.First+int64(s.Count):
			return errUnasked
		}
		next = p.Number + 1
		take(p)
		return nil
	})
	if err == nil && !told {
		err = errCut
	}
	return status, err
}
