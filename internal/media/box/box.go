// Package box reads and writes the boxes of ISO base media files (MP4, MOV).
//
// Reading never copies and never allocates, so no count or size in a file can
// make it use memory: callers decide what a table is worth before they build one.
package box

import (
	"encoding/binary"
	"iter"
)

// HeaderSize is the length of an ordinary box header: a size and a type.
const HeaderSize = 8

// LongHeaderSize is the length of a header that carries a 64-bit size.
const LongHeaderSize = 16

// Header is what a box says about itself.
type Header struct {
	Type string
	Size int64 // of the whole box
	Body int64 // offset of the contents from the start of the box
}

// ParseHeader reads the header at the start of b. A box of size zero takes
// all the room that is left. The size may exceed room: that is a cut file.
func ParseHeader(b []byte, room int64) (Header, bool) {
	if len(b) < HeaderSize {
		return Header{}, false
	}
	h := Header{Type: string(b[4:8]), Size: int64(binary.BigEndian.Uint32(b)), Body: HeaderSize}
	switch {
	case h.Size == 0:
		h.Size = room
	case h.Size == 1 && len(b) >= LongHeaderSize:
		h.Size, h.Body = int64(binary.BigEndian.Uint64(b[8:])), LongHeaderSize
	}
	return h, h.Size >= h.Body
}

// Box is a view of one box in memory.
type Box struct {
	Type string
	Raw  []byte // header and contents
	Body []byte
}

// All yields the boxes that follow each other in b. It stops at the first one
// that does not fit, because QuickTime pads containers with bytes that are no box.
func All(b []byte) iter.Seq[Box] {
	return func(yield func(Box) bool) {
		for rest := b; ; {
			h, ok := ParseHeader(rest, int64(len(rest)))
			if !ok || h.Size > int64(len(rest)) {
				return
			}
			if !yield(Box{Type: h.Type, Raw: rest[:h.Size:h.Size], Body: rest[h.Body:h.Size:h.Size]}) {
				return
			}
			rest = rest[h.Size:]
		}
	}
}

// Find returns the contents of the first box at the path of types, or nil.
func Find(b []byte, path ...string) []byte {
	if len(path) == 0 {
		return b
	}
	for child := range All(b) {
		if child.Type == path[0] {
			return Find(child.Body, path[1:]...)
		}
	}
	return nil
}

// Skip returns b without its first n bytes, or nil if it has fewer.
func Skip(b []byte, n int) []byte {
	if len(b) < n {
		return nil
	}
	return b[n:]
}
