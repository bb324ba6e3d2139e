// Package parcel signs short pieces of a stream, so that each can be verified alone, whoever relays it. A block of a
// broadcast is megabytes long and proves nothing until it is whole, which is too coarse to start or to seek on.
// docs/backchannel.md gives the format.
package parcel

import (
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"math"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/wire"
)

const (
	// MaxBytes is the most data in a parcel: a quarter of a second at 130 Mb/s.
	MaxBytes = 4 << 20
	// MaxOverhead is the most that a parcel takes beside its data.
	MaxOverhead = 2 + 3*9 + 4 + ed25519.SignatureSize

	version = 1
	// purpose is signed with a parcel, which keeps the signature from being of use for anything else.
	purpose = "pbstream parcel 1\x00"
	// maxOffset keeps a parcel's end from overflowing.
	maxOffset = math.MaxInt64 - MaxBytes
)

// ErrForged means that a parcel was changed on its way, or belongs to another title or another server.
var ErrForged = errors.New("a parcel does not bear the server's signature")

// Parcel is a range of one layer's stream. Whoever makes it chooses where to cut.
type Parcel struct {
	Layer  int
	Offset int64 // of Data in the layer's stream
	// Number and Time place the parcel in a stream that is cut by time. Both are zero in one that was cut to order.
	Number int64
	Time   time.Duration // in whole microseconds
	Data   []byte        // at most MaxBytes, and may be empty
}

// End returns the offset of the byte that follows the parcel.
func (p Parcel) End() int64 { return p.Offset + int64(len(p.Data)) }

// Append appends the parcel and its signature. The title's ID is signed and not sent. Equal arguments give equal bytes.
func (p Parcel) Append(b []byte, key ed25519.PrivateKey, title catalog.ID) []byte {
	start := len(b)
	b = slices.Grow(b, len(p.Data)+MaxOverhead)
	b = wire.AppendInt(b, version)
	b = wire.AppendInt(b, p.Layer)
	b = wire.AppendInt(b, p.Offset)
	b = wire.AppendInt(b, p.Number)
	b = wire.AppendInt(b, p.Time/time.Microsecond)
	b = wire.AppendBytes(b, p.Data)
	return append(b, ed25519.Sign(key, message(title, b[start:]))...)
}

// Open verifies a signed parcel. The result's Data is a part of signed.
func Open(signed []byte, key catalog.Key, title catalog.ID) (Parcel, error) {
	p, err := Peek(signed)
	if err != nil {
		return Parcel{}, err
	}
	end := len(signed) - ed25519.SignatureSize
	if !ed25519.Verify(key[:], message(title, signed[:end]), signed[end:]) {
		return Parcel{}, ErrForged
	}
	return p, nil
}

// Peek is Open without the check of the signature, for a parcel that the caller has made or verified before.
func Peek(signed []byte) (p Parcel, err error) {
	r := wire.NewReader(signed[:max(0, len(signed)-ed25519.SignatureSize)])
	if r.Int(version) != version {
		return Parcel{}, wire.ErrMalformed
	}
	p.Layer, p.Offset, p.Number = r.Int(catalog.MaxLayers-1), r.Int64(maxOffset), r.Int64(math.MaxInt64)
	p.Time = time.Duration(r.Int64(math.MaxInt64/int64(time.Microsecond))) * time.Microsecond
	p.Data = r.Bytes(MaxBytes)
	return p, r.Err()
}

// message is what is signed. Ed25519 would hash the data twice, and with a slower function.
func message(title catalog.ID, body []byte) []byte {
	digest := sha256.Sum256(body)
	return slices.Concat([]byte(purpose), title[:], digest[:])
}
