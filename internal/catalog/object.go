package catalog

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"pbstream/pkg/transport"
)

// An object is a poster or a full entry. It is not signed; a signed record names it by its hash.

const maxObjectParts = 64

// Hash is the first half of a SHA-256 hash.
type Hash [16]byte

func hashOf(data []byte) Hash {
	hash := sha256.Sum256(data)
	return Hash(hash[:])
}

func (h Hash) content() transport.Content { return transport.Content(h[:]) }

// objectPackets cuts an object into packets. The block field counts them and the symbol field numbers them.
func objectPackets(kind transport.Kind, object []byte, payloadBytes int) (packets []transport.Packet) {
	content, parts := hashOf(object).content(), (len(object)+payloadBytes-1)/payloadBytes
	for part := range slices.Chunk(object, payloadBytes) {
		packets = append(packets, transport.Packet{
			Kind: kind, Content: content, Block: uint32(parts), Symbol: uint16(len(packets)), Payload: part,
		})
	}
	return packets
}

// collector puts the wanted objects together, and keeps nothing of any other. The zero value wants none.
type collector struct {
	// Packets carry only the start of a hash, which a rival can announce too. So they are put together by that,
	// and the result is looked for among all the hashes that begin so.
	assemblies map[transport.Content]*assembly
}

type assembly struct {
	wanted []Hash
	limit  int // bytes
	parts  [][]byte
	bytes  int
}

// want replaces what is wanted, given as the greatest size of each. Work in progress is kept.
func (c *collector) want(limits map[Hash]int) {
	old := c.assemblies
	c.assemblies = map[transport.Content]*assembly{}
	for hash, limit := range limits {
		a := c.assemblies[hash.content()]
		if a == nil {
			a = &assembly{}
			c.assemblies[hash.content()] = a
		}
		a.wanted, a.limit = append(a.wanted, hash), max(a.limit, limit)
	}
	for content, a := range c.assemblies {
		if before := old[content]; before != nil && before.bytes <= a.limit {
			a.parts, a.bytes = before.parts, before.bytes
		}
	}
}

func (c *collector) lacking() bool { return len(c.assemblies) > 0 }

// add takes a packet from the wire without keeping its payload, and returns the object that it completes, if any.
func (c *collector) add(packet *transport.Packet) (hash Hash, object []byte) {
	a, parts, part := c.assemblies[packet.Content], int(packet.Block), int(packet.Symbol)
	if a == nil || parts > maxObjectParts || part >= parts || len(packet.Payload) == 0 || len(packet.Payload) > a.limit {
		return hash, nil
	}
	if len(a.parts) != parts || a.bytes-len(a.parts[part])+len(packet.Payload) > a.limit {
		a.parts, a.bytes = make([][]byte, parts), 0 // this packet is forged, or one before it was
	}
	a.bytes += len(packet.Payload) - len(a.parts[part])
	a.parts[part] = bytes.Clone(packet.Payload) // over a forged one, in time
	if slices.ContainsFunc(a.parts, func(part []byte) bool { return part == nil }) {
		return hash, nil
	}
	object = bytes.Join(a.parts, nil)
	hash = hashOf(object)
	found := slices.Index(a.wanted, hash)
	if found < 0 {
		return Hash{}, nil
	}
	if a.wanted, a.parts, a.bytes = slices.Delete(a.wanted, found, found+1), nil, 0; len(a.wanted) == 0 {
		delete(c.assemblies, packet.Content)
	}
	return hash, object
}
