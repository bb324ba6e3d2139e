package catalog

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"pbstream/pkg/transport"
)

// MaxPosterBytes is the size of the largest poster.
const MaxPosterBytes = 16 << 10

const maxPosterParts = 64

// Poster names a title's picture by the first half of its SHA-256 hash.
type Poster [16]byte

// PosterOf returns a picture's name, which is zero for no picture.
func PosterOf(picture []byte) Poster {
	if len(picture) == 0 {
		return Poster{}
	}
	hash := sha256.Sum256(picture)
	return Poster(hash[:])
}

// PosterPackets cuts a picture into packets. The block field counts them and the symbol field numbers them.
func PosterPackets(picture []byte, payloadBytes int) (packets []transport.Packet) {
	name, parts := PosterOf(picture), (len(picture)+payloadBytes-1)/payloadBytes
	for part := range slices.Chunk(picture, payloadBytes) {
		packets = append(packets, transport.Packet{
			Kind: transport.KindPoster, Content: transport.Content(name[:]),
			Block: uint32(parts), Symbol: uint16(len(packets)), Payload: part,
		})
	}
	return packets
}

// Gallery collects the posters of listed titles, and no others. The zero value is empty.
type Gallery struct {
	posters map[transport.Content]*poster
}

type poster struct {
	name    Poster
	parts   [][]byte
	picture []byte // once verified
}

// Keep sets which posters are wanted.
func (g *Gallery) Keep(listings []Listing) {
	kept := map[transport.Content]*poster{}
	for _, l := range listings {
		content := transport.Content(l.Poster[:])
		if l.Poster == (Poster{}) || l.Conflict || kept[content] != nil {
			continue
		}
		if kept[content] = g.posters[content]; kept[content] == nil || kept[content].name != l.Poster {
			kept[content] = &poster{name: l.Poster}
		}
	}
	g.posters = kept
}

// Add takes a packet from the wire. It does not keep the payload.
func (g *Gallery) Add(packet *transport.Packet) {
	p, parts := g.posters[packet.Content], int(packet.Block)
	if p == nil || p.picture != nil || parts > maxPosterParts || int(packet.Symbol) >= parts ||
		len(packet.Payload) == 0 || (parts-1)*len(packet.Payload) > MaxPosterBytes {
		return
	}
	if len(p.parts) != parts {
		p.parts = make([][]byte, parts)
	}
	p.parts[packet.Symbol] = bytes.Clone(packet.Payload) // over a forged one, in time
	if picture := bytes.Join(p.parts, nil); PosterOf(picture) == p.name {
		p.picture, p.parts = picture, nil
	}
}

// Lacking reports whether a wanted poster has yet to arrive.
func (g *Gallery) Lacking() bool {
	for _, p := range g.posters {
		if p.picture == nil {
			return true
		}
	}
	return false
}

// Picture returns a poster's JPEG, or nil if it has not arrived.
func (g *Gallery) Picture(name Poster) []byte {
	if p := g.posters[transport.Content(name[:])]; p != nil && p.name == name {
		return p.picture
	}
	return nil
}
