package backchannel

import (
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"math"
	"net/http"

	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/wire"
)

const (
	// ParcelsRoute takes a Range. Its frames are parcels that cover the range, in order. The first may begin before
	// it and the last may end after it.
	ParcelsRoute = "parcels"
	// MaxRangeBytes bounds what one request asks for.
	MaxRangeBytes = 4 << 20
	// parcelBytes is the grid on which a range is cut. A signature is 0.2% of it, and it arrives in 3 ms at 100 Mb/s.
	parcelBytes = 32 << 10
)

var errUnasked = errors.New("the server sent something else than was asked for")

// Range is a part of one layer's stream.
type Range struct {
	Title          catalog.ID
	Layer          int
	Offset, Length int64
}

// Append appends the range as the body of a request.
func (r Range) Append(b []byte) []byte {
	return wire.AppendInt(wire.AppendInt(wire.AppendInt(append(b, r.Title[:]...), r.Layer), r.Offset), r.Length)
}

// ParseRange reads the body of a request. Its error is a *Refusal.
func ParseRange(body []byte) (r Range, err error) {
	fields := wire.NewReader(body)
	fields.Fill(r.Title[:])
	r.Layer, r.Offset, r.Length = fields.Int(catalog.MaxLayers-1), fields.Int64(math.MaxInt64-MaxRangeBytes), fields.Int64(math.MaxInt64)
	switch {
	case fields.Err() != nil || r.Length == 0:
		return r, ErrMalformed
	case r.Length > MaxRangeBytes:
		return r, Refuse(http.StatusRequestEntityTooLarge, "a request may ask for at most %d bytes", MaxRangeBytes)
	}
	return r, nil
}

// SendRange answers with parcels that it cuts from a stream and signs.
func (c *Call) SendRange(r Range, stream *io.SectionReader, key ed25519.PrivateKey) error {
	end := r.Offset + r.Length
	if end > stream.Size() {
		return Refuse(http.StatusRequestedRangeNotSatisfiable, "the stream ends at byte %d", stream.Size())
	}
	var signed []byte
	buffer := make([]byte, min(parcelBytes, r.Length))
	for at := r.Offset; at < end; {
		p := parcel.Parcel{Layer: r.Layer, Offset: at, Data: buffer[:min(end-at, parcelBytes-at%parcelBytes)]}
		if n, err := stream.ReadAt(p.Data, at); n < len(p.Data) {
			return err
		}
		signed = p.Append(signed[:0], key, r.Title)
		if err := c.Send(signed); err != nil {
			return err
		}
		at = p.End()
	}
	return nil
}

// Parcels fetches a range. take gets each parcel once it is verified, and as it was signed; neither outlives take.
func (c *Client) Parcels(ctx context.Context, r Range, key catalog.Key, take func(p parcel.Parcel, signed []byte) error) error {
	at, end := r.Offset, r.Offset+r.Length
	err := c.Call(ctx, ParcelsRoute, r.Append(nil), func(signed []byte) error {
		p, err := parcel.Open(signed, key, r.Title)
		switch {
		case err != nil:
			return err
		case p.Layer != r.Layer || at >= end || p.Offset > at || p.End() <= at:
			return errUnasked
		}
		at = p.End()
		return take(p, signed)
	})
	if err == nil && at < end {
		return errCut
	}
	return err
}
