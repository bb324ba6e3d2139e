package transport

import (
	"encoding/binary"
	"hash/crc32"
	"time"
)

const (
	wireVersion = 1

	payloadTypeClear  = 96
	payloadTypeSealed = 97

	rtpBytes      = 12
	prefixBytes   = rtpBytes + 1 // the part that is never encrypted and that every version shares
	counterBytes  = 8
	identityBytes = 6 + 3 + 2 // content, block, symbol
	checksumBytes = 4
	tagBytes      = 12 // with 16, a 1,408-byte payload would miss a 1,500-byte MTU on IPv6

	maxKind  = 1<<4 - 1
	maxBlock = 1<<24 - 1

	// maxDatagramBytes is the most that UDP carries over IPv4.
	maxDatagramBytes = 65507
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func framingBytes(sealed bool) int {
	if sealed {
		return prefixBytes + counterBytes + identityBytes + tagBytes
	}
	return prefixBytes + identityBytes + checksumBytes
}

// rtpTimestamp counts 90 kHz ticks since the Unix epoch, modulo 2^32.
func rtpTimestamp(at time.Time) uint32 {
	return uint32(at.Unix()*90_000 + int64(at.Nanosecond())*9/100_000)
}

// nonce is the SSRC followed by the counter. Both start at random, so two senders that share a key meet only if they
// draw nearly the same 96 bits.
type nonce [4 + counterBytes]byte

// putBody writes the packet's identity and payload, which fill body.
func putBody(body []byte, p *Packet) {
	*(*Content)(body) = p.Content
	body[6] = byte(p.Block >> 16)
	binary.BigEndian.PutUint16(body[7:], uint16(p.Block))
	binary.BigEndian.PutUint16(body[9:], p.Symbol)
	copy(body[identityBytes:], p.Payload)
}

func parseBody(body []byte, p *Packet) {
	p.Content = Content(body)
	p.Block = uint32(body[6])<<16 | uint32(binary.BigEndian.Uint16(body[7:]))
	p.Symbol = binary.BigEndian.Uint16(body[9:])
	p.Payload = body[identityBytes:len(body):len(body)]
}
