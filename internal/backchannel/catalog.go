package backchannel

import (
	"context"
	"encoding/binary"
	"errors"
	"math"

	"pbstream/internal/catalog"
	"pbstream/internal/wire"
	"pbstream/pkg/transport"
)

const (
	// CatalogRoute takes the index of a group, and stands in for hearing it. Each frame is one of the catalogue's
	// packets on that group: its pages, or in a large library full entries. They are verified as if they had been heard.
	CatalogRoute = "catalog"
	// maxCatalogBytes is more than a client would keep.
	maxCatalogBytes = 16 << 20
	packetHeadBytes = 1 + len(transport.Content{}) + 4 + 2
)

// SendCatalog answers a request for a group of an edition.
func (c *Call) SendCatalog(edition catalog.Edition) error {
	fields := wire.NewReader(c.Body)
	group := fields.Int(math.MaxInt32)
	if fields.Err() != nil {
		return ErrMalformed
	}
	var packets []transport.Packet
	if group == catalog.CatalogGroup {
		for _, page := range edition.Pages {
			packets = append(packets, transport.Packet{Kind: transport.KindCatalog, Payload: page})
		}
	}
	for _, entry := range edition.Entries {
		if entry.Group == group {
			packets = append(packets, entry.Packets...)
		}
	}
	var frame []byte
	for _, p := range packets {
		frame = append(append(frame[:0], byte(p.Kind)), p.Content[:]...)
		frame = append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(frame, p.Block), p.Symbol), p.Payload...)
		if err := c.Send(frame); err != nil {
			return err
		}
	}
	return nil
}

// Catalog fetches the catalogue's packets on a group. Their source is the server, and they do not outlive take.
func (c *Client) Catalog(ctx context.Context, group int, take func(transport.Packet)) error {
	total := 0
	return c.Call(ctx, CatalogRoute, wire.AppendInt(nil, group), func(frame []byte) error {
		if total += len(frame); total > maxCatalogBytes {
			return errors.New("the catalogue is too large")
		}
		if len(frame) < packetHeadBytes {
			return errUnasked
		}
		p := transport.Packet{
			Kind: transport.Kind(frame[0]), Content: transport.Content(frame[1:]), Source: c.server.Addr().WithZone(""),
			Block: binary.BigEndian.Uint32(frame[7:]), Symbol: binary.BigEndian.Uint16(frame[11:]), Payload: frame[packetHeadBytes:],
		}
		if p.Kind == transport.KindCatalog || p.Kind == transport.KindEntry {
			take(p)
		}
		return nil
	})
}
