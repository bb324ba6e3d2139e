// Package wire reads and writes the fields that the catalogue and the store are made of.
package wire

import (
	"encoding/binary"
	"errors"
)

// ErrMalformed means that bytes end early or hold a value past its limit.
var ErrMalformed = errors.New("the data is malformed")

// AppendInt appends a number that is not negative as an unsigned LEB128 varint.
func AppendInt[T ~int | ~int64 | ~uint32](b []byte, value T) []byte {
	return binary.AppendUvarint(b, uint64(value))
}

// AppendBytes appends a field with its length before it.
func AppendBytes(b, field []byte) []byte {
	return append(AppendInt(b, len(field)), field...)
}

// Reader takes fields off the front of a slice. After the first fault it returns zeros, so that a parser can
// read everything and ask Err once.
type Reader struct {
	rest   []byte
	failed bool
}

// NewReader reads from b without copying it.
func NewReader(b []byte) *Reader { return &Reader{rest: b} }

// Int64 reads a varint of at most limit.
func (r *Reader) Int64(limit int64) int64 {
	value, n := binary.Uvarint(r.rest)
	if n <= 0 || value > uint64(limit) {
		r.rest, r.failed = nil, true
		return 0
	}
	r.rest = r.rest[n:]
	return int64(value)
}

// Int is Int64 for counts.
func (r *Reader) Int(limit int) int { return int(r.Int64(int64(limit))) }

// Bytes reads a field written by AppendBytes.
func (r *Reader) Bytes(limit int) []byte { return r.take(r.Int(limit)) }

// Fill reads exactly len(into) bytes.
func (r *Reader) Fill(into []byte) { copy(into, r.take(len(into))) }

func (r *Reader) take(n int) []byte {
	if n > len(r.rest) {
		r.rest, r.failed = nil, true
		return nil
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

// More reports whether bytes are left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err returns ErrMalformed if any read failed.
func (r *Reader) Err() error {
	if r.failed {
		return ErrMalformed
	}
	return nil
}
