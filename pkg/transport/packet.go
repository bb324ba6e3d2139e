// Package transport carries packets over UDP multicast, framed as RTP.
//
// A [Sender] gathers packets for many groups and sends them in few system calls. A [Receiver] joins and leaves groups
// and hands over only the packets that passed their checksum or, with a [Key], their authentication. Neither allocates
// per packet, and neither needs a route or a changed kernel setting.
//
// # Wire format, version 1
//
// Numbers are big-endian. Every datagram starts with a 12-byte RTP header that has no padding, extension or
// contributing sources. Its payload type is 96 for a clear packet and 97 for a sealed one.
//
//	clear:   RTP 12 | version, kind 1 |             content 6 | block 3 | symbol 2 | payload | CRC-32C 4
//	sealed:  RTP 12 | version, kind 1 | counter 8 | content 6 | block 3 | symbol 2 | payload | tag 12
//
// The version is the high nibble. The CRC covers all that precedes it. A sealed packet is AES-256-GCM: the nonce is the
// SSRC followed by the counter, the first 13 bytes are additional data, and content to payload are encrypted.
package transport

import "net/netip"

// Kind says what a packet's payload is. It takes four bits on the wire.
type Kind uint8

// The kinds in use. A Receiver passes on the others too, so that new kinds need no new version.
const (
	KindSymbol   Kind = 0 // a symbol of a title
	KindCatalog  Kind = 1 // a page of a server's catalogue
	KindPoster   Kind = 2 // a page of a title's poster
	KindEntry    Kind = 3 // a page of a title's entry in the catalogue
	KindFileList Kind = 4 // a page of the list of shared files
	KindFile     Kind = 5 // a symbol of a shared file
	KindParcel   Kind = 6 // a symbol of a parcel, in a merged stream or a live feed
	KindEdge     Kind = 7 // an edge's announcement
)

// Content names what a packet belongs to, so that a group that is reused for something else misleads nobody.
type Content [6]byte

// Packet is one datagram without its framing.
type Packet struct {
	Kind    Kind
	Content Content
	Block   uint32 // below 1<<24
	Symbol  uint16 // within the block
	Payload []byte // with [Overhead], it should fit the network's MTU
	// PayloadCRC spares a Sender a pass over the payload if it is its CRC-32C. Zero means unknown.
	PayloadCRC uint32

	// A Receiver sets the remaining fields, and a Sender ignores them.
	Source    netip.Addr // without a zone
	Group     netip.Addr // to which it was sent
	SSRC      uint32     // tells one run of one sender from another
	Sequence  uint16     // counts the packets of one group
	Timestamp uint32     // of sending, in 90 kHz ticks of the sender's clock
}

// Overhead returns the bytes that a packet takes on the wire beside its payload, the IP header included.
func Overhead(ipv6, sealed bool) int {
	return ipAndUDPBytes(ipv6) + framingBytes(sealed)
}

func ipAndUDPBytes(ipv6 bool) int {
	if ipv6 {
		return 40 + 8
	}
	return 20 + 8
}
