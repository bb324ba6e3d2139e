// Package backchannel carries a client's requests to a server, and the answers, over HTTP. A request names a route
// and has a small body. An answer is a series of frames. With a shared key both are sealed. docs/backchannel.md gives
// the format.
package backchannel

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"pbstream/internal/parcel"
)

const (
	// Path is where all requests are posted.
	Path = "/backchannel/v1"
	// MaxRequestBytes bounds a request as it is sent. A route's body has room for 100 bytes less.
	MaxRequestBytes = 4096
	// MaxFrameBytes bounds what one Send carries.
	MaxFrameBytes = parcel.MaxBytes + parcel.MaxOverhead

	// No web page can post these types to another site without that site's leave.
	clearType  = "application/vnd.pbstream"
	sealedType = "application/vnd.pbstream.sealed"

	maxRouteBytes = 32
	lengthBytes   = 4
)

// kind is the first byte of a frame. A client skips kinds that it does not know.
type kind byte

const (
	kindData    kind = 0
	kindEnd     kind = 1 // without it an answer counts as cut short
	kindRefusal kind = 2
	kindTicket  kind = 3
	kindPulse   kind = 4
)

var errLongFrame = errors.New("the answer is malformed")

// appendFrame appends a frame, which is sealed if there is a seal.
func appendFrame(b []byte, seal *seal, k kind, payload []byte) []byte {
	length := 1 + len(payload) + seal.overhead()
	b = binary.BigEndian.AppendUint32(slices.Grow(b, lengthBytes+length), uint32(length))
	start := len(b)
	b = append(append(b, byte(k)), payload...)
	return b[:start+len(seal.close(b[start:]))]
}

// frameReader reads the frames of one answer.
type frameReader struct {
	from   io.Reader
	seal   *seal
	buffer []byte
}

// next returns a frame that is valid until the next call.
func (r *frameReader) next() (kind, []byte, error) {
	var head [lengthBytes]byte
	if _, err := io.ReadFull(r.from, head[:]); err != nil {
		return 0, nil, err
	}
	length := int64(binary.BigEndian.Uint32(head[:]))
	if payload := length - 1 - int64(r.seal.overhead()); payload < 0 || payload > MaxFrameBytes {
		return 0, nil, errLongFrame
	}
	r.buffer = slices.Grow(r.buffer[:0], int(length))[:length]
	if _, err := io.ReadFull(r.from, r.buffer); err != nil {
		return 0, nil, err
	}
	frame, err := r.seal.open(r.buffer)
	if err != nil {
		return 0, nil, err
	}
	return kind(frame[0]), frame[1:], nil
}
