package lab

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
)

// Mangling says what fraction of the multicast UDP packets on their way to a host suffers each fate.
type Mangling struct {
	Reorder   float64 // overtaken by up to 16 later packets
	Duplicate float64
	Damage    float64 // one bit flipped, in a way that the UDP checksum misses
	Seed      uint64
}

const (
	maxOvertakers = 16
	ethernetBytes = 14
	udpBytes      = 8
)

// mangler applies a Mangling to Ethernet frames. It holds at most maxOvertakers of them.
type mangler struct {
	Mangling
	random *rand.Rand
	emit   func(frame []byte)
	held   []heldFrame
}

type heldFrame struct {
	frame      []byte
	overtakers int // still to come
}

func newMangler(m Mangling, emit func(frame []byte)) *mangler {
	return &mangler{Mangling: m, random: rand.New(rand.NewPCG(m.Seed, 0)), emit: emit}
}

// pass takes the next frame, and may change it.
func (m *mangler) pass(frame []byte) {
	udp := multicastUDP(frame)
	if len(udp) <= udpBytes {
		m.emit(frame)
		return
	}
	if m.random.Float64() < m.Damage {
		flipBit(udp, udpBytes+m.random.IntN(len(udp)-udpBytes), m.random.IntN(8))
	}
	if m.random.Float64() < m.Duplicate {
		m.emit(frame)
	}
	if m.random.Float64() < m.Reorder && len(m.held) < maxOvertakers {
		m.held = append(m.held, heldFrame{bytes.Clone(frame), 1 + m.random.IntN(maxOvertakers)})
		return
	}
	m.emit(frame)
	for i := range m.held {
		if m.held[i].overtakers--; m.held[i].overtakers == 0 {
			m.emit(m.held[i].frame)
		}
	}
	m.held = slices.DeleteFunc(m.held, func(h heldFrame) bool { return h.overtakers == 0 })
}

// release lets the held frames go.
func (m *mangler) release() {
	for _, h := range m.held {
		m.emit(h.frame)
	}
	m.held = nil
}

// multicastUDP returns the UDP header and payload of a frame to a group, or nil for any other frame or a fragment.
func multicastUDP(frame []byte) []byte {
	const protocolUDP = 17
	if len(frame) < ethernetBytes+20+udpBytes {
		return nil
	}
	ip := frame[ethernetBytes:]
	switch binary.BigEndian.Uint16(frame[12:]) {
	case 0x0800:
		fragment := binary.BigEndian.Uint16(ip[6:])&0x3fff != 0
		if ip[0] == 0x45 && ip[9] == protocolUDP && ip[16]>>4 == 0xe && !fragment {
			return ip[20:]
		}
	case 0x86dd:
		if len(ip) >= 40 && ip[6] == protocolUDP && ip[24] == 0xff {
			return ip[40:]
		}
	}
	return nil
}

// flipBit changes a datagram and mends its checksum (RFC 1624), as a faulty router that recomputes checksums would.
func flipBit(udp []byte, offset, bit int) {
	shift := 8 * (1 - offset%2) // the byte's place in its 16-bit word
	before := uint16(udp[offset]) << shift
	udp[offset] ^= 1 << bit
	sum := uint32(^binary.BigEndian.Uint16(udp[6:])) + uint32(^before) + uint32(udp[offset])<<shift
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	if sum == 0xffff {
		sum = 0 // a checksum of zero would mean none
	}
	binary.BigEndian.PutUint16(udp[6:], ^uint16(sum))
}
