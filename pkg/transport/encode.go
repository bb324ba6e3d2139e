package transport

import (
	"crypto/rand"
	"encoding/binary"

	"github.com/pion/rtp"
)

// encoder frames the packets of one Sender.
type encoder struct {
	key     *Key
	header  rtp.Header
	summer  summer
	counter uint64
	nonce   nonce // kept here because the cipher's interface would move a local one to the heap
}

func newEncoder(key *Key) *encoder {
	var seed nonce
	_, _ = rand.Read(seed[:]) // documented never to fail
	e := &encoder{
		key:     key,
		header:  rtp.Header{Version: 2, PayloadType: payloadTypeClear, SSRC: binary.BigEndian.Uint32(seed[:])},
		counter: binary.BigEndian.Uint64(seed[4:]),
	}
	if key != nil {
		e.header.PayloadType = payloadTypeSealed
	}
	return e
}

// size returns the length of the datagram that carries p.
func (e *encoder) size(p *Packet) int {
	return framingBytes(e.key != nil) + len(p.Payload)
}

// encode writes p into datagram, whose length is e.size(p).
func (e *encoder) encode(datagram []byte, p *Packet, sequence uint16, timestamp uint32) {
	e.header.SequenceNumber, e.header.Timestamp = sequence, timestamp
	_, _ = e.header.MarshalTo(datagram) // fails only on a buffer shorter than the header
	datagram[rtpBytes] = wireVersion<<4 | byte(p.Kind)

	if e.key == nil {
		end := len(datagram) - checksumBytes
		putBody(datagram[prefixBytes:end], p)
		binary.BigEndian.PutUint32(datagram[end:], e.summer.sum(datagram[:end], p))
		return
	}

	binary.BigEndian.PutUint32(e.nonce[:], e.header.SSRC)
	binary.BigEndian.PutUint64(e.nonce[4:], e.counter)
	e.counter++
	copy(datagram[prefixBytes:], e.nonce[4:])
	body := datagram[prefixBytes+counterBytes : len(datagram)-tagBytes]
	putBody(body, p)
	e.key.aead.Seal(body[:0], e.nonce[:], body, datagram[:prefixBytes])
}
