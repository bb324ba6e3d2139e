package backchannel

import (
	"context"
	"math"
	"net/http"

	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/wire"
)

const (
	// PrefixRoute takes a title's ID and its server's key. An edge answers with one frame, a Prefix.
	PrefixRoute = "prefix"
	// NumberedRoute takes a Run. Its frames are those parcels of the film, as merged streams carry them.
	NumberedRoute = "numbered"
	// MaxRun bounds what one request asks for.
	MaxRun = 16
)

// Prefix is what an edge holds of a title, from its start.
type Prefix struct {
	Bytes   int64
	Parcels int64 // that its streams carry
}

// ParsePrefixRequest reads the body of a request. Its error is a *Refusal.
func ParsePrefixRequest(body []byte) (title catalog.ID, key catalog.Key, err error) {
	fields := wire.NewReader(body)
	fields.Fill(title[:])
	if fields.Fill(key[:]); fields.Err() != nil {
		err = ErrMalformed
	}
	return title, key, err
}

// SendPrefix answers with what the edge holds.
func (c *Call) SendPrefix(p Prefix) error {
	return c.Send(wire.AppendInt(wire.AppendInt(nil, p.Bytes), p.Parcels))
}

// Prefix asks an edge what it holds of a title, as signed with a key.
func (c *Client) Prefix(ctx context.Context, title catalog.ID, key catalog.Key) (p Prefix, err error) {
	err = c.Call(ctx, PrefixRoute, append(title[:], key[:]...), func(frame []byte) error {
		fields := wire.NewReader(frame)
		p = Prefix{Bytes: fields.Int64(math.MaxInt64), Parcels: fields.Int64(math.MaxInt64)}
		return fields.Err()
	})
	return p, err
}

// Run names parcels of a film that follow each other.
type Run struct {
	Title catalog.ID
	First int64
	Count int
}

// ParseRun reads the body of a request. Its error is a *Refusal.
func ParseRun(body []byte) (r Run, err error) {
	fields := wire.NewReader(body)
	fields.Fill(r.Title[:])
	if r.First, r.Count = fields.Int64(math.MaxInt64-MaxRun), fields.Int(MaxRun); fields.Err() != nil {
		return r, ErrMalformed
	}
	return r, nil
}

// SendRun answers with signed parcels of a film that has so many.
func (c *Call) SendRun(r Run, parcels int64, read func(number int64) ([]byte, error)) error {
	if r.First+int64(r.Count) > parcels {
		return Refuse(http.StatusRequestedRangeNotSatisfiable, "the title has %d parcels", parcels)
	}
	for i := range int64(r.Count) {
		signed, err := read(r.First + i)
		if err == nil {
			err = c.Send(signed)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Numbered fetches a run. take gets each parcel once it is verified, and as it was signed; neither outlives take.
func (c *Client) Numbered(ctx context.Context, r Run, key catalog.Key, take func(p parcel.Parcel, signed []byte) error) error {
	next, end := r.First, r.First+int64(r.Count)
	err := c.Call(ctx, NumberedRoute, wire.AppendInt(wire.AppendInt(r.Title[:], r.First), r.Count), func(signed []byte) error {
		p, err := parcel.Open(signed, key, r.Title)
		switch {
		case err != nil:
			return err
		case p.Layer != 0 || p.Number != next || next == end:
			return errUnasked
		}
		next++
		return take(p, signed)
	})
	if err == nil && next < end {
		return errCut
	}
	return err
}
