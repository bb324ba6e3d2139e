package transport

import (
	"encoding/binary"
	"hash/crc32"
)

// verdict is what became of a datagram.
type verdict uint8

const (
	accepted verdict = iota
	foreign
	damaged
	otherVersion
	wrongKey
	needsKey
	unsealed
	verdictCount
)

// plainRTP is the first byte of an RTP version 2 header with no padding, extension or contributing sources.
const plainRTP = 0x80

// decoder checks and unframes the datagrams of one socket.
type decoder struct {
	key   *Key
	nonce nonce
}

// decode fills p, but for its addresses, if the datagram is accepted. It decrypts in place, and p.Payload points into
// the datagram.
//
// The RTP header is read by hand: only one shape of it is valid, and a general parser allocates for the others, which
// any host could send.
func (d *decoder) decode(datagram []byte, p *Packet) verdict {
	if len(datagram) < prefixBytes || datagram[0] != plainRTP {
		return foreign
	}
	sealed := datagram[1] == payloadTypeSealed
	switch {
	case !sealed && datagram[1] != payloadTypeClear:
		return foreign
	case datagram[rtpBytes]>>4 != wireVersion:
		return otherVersion
	case len(datagram) < framingBytes(sealed):
		return damaged
	}

	check := d.verify
	if sealed {
		check = d.open
	}
	body, v := check(datagram)
	if v != accepted {
		return v
	}
	p.Kind = Kind(datagram[rtpBytes] & maxKind)
	p.Sequence = binary.BigEndian.Uint16(datagram[2:])
	p.Timestamp = binary.BigEndian.Uint32(datagram[4:])
	p.SSRC = binary.BigEndian.Uint32(datagram[8:])
	parseBody(body, p)
	return accepted
}

func (d *decoder) verify(datagram []byte) (body []byte, v verdict) {
	end := len(datagram) - checksumBytes
	if crc32.Checksum(datagram[:end], castagnoli) != binary.BigEndian.Uint32(datagram[end:]) {
		return nil, damaged
	}
	if d.key != nil {
		return nil, unsealed
	}
	return datagram[prefixBytes:end], accepted
}

func (d *decoder) open(datagram []byte) (body []byte, v verdict) {
	if d.key == nil {
		return nil, needsKey
	}
	copy(d.nonce[:4], datagram[8:])
	copy(d.nonce[4:], datagram[prefixBytes:])
	ciphertext := datagram[prefixBytes+counterBytes:]
	body, err := d.key.aead.Open(ciphertext[:0], d.nonce[:], ciphertext, datagram[:prefixBytes])
	if err != nil {
		return nil, wrongKey
	}
	return body, accepted
}
