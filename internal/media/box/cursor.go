package box

import "encoding/binary"

// Cursor reads the big-endian fields of a box. Past the end it yields zeros
// and remembers it, so that a parser checks once, after its last field.
type Cursor struct {
	rest  []byte
	short bool
}

// Read returns a cursor at the start of b.
func Read(b []byte) *Cursor { return &Cursor{rest: b} }

// Short reports whether a read went past the end.
func (c *Cursor) Short() bool { return c.short }

// Rest returns the bytes not yet read.
func (c *Cursor) Rest() []byte { return c.rest }

// Bytes returns the next n bytes, or nil if there are fewer.
func (c *Cursor) Bytes(n int) []byte {
	if n < 0 || n > len(c.rest) {
		c.rest, c.short = nil, true
		return nil
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

// U8 reads one byte.
func (c *Cursor) U8() uint8 {
	if b := c.Bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// U16 reads two bytes.
func (c *Cursor) U16() uint16 {
	if b := c.Bytes(2); b != nil {
		return binary.BigEndian.Uint16(b)
	}
	return 0
}

// U32 reads four bytes.
func (c *Cursor) U32() uint32 {
	if b := c.Bytes(4); b != nil {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

// U64 reads eight bytes.
func (c *Cursor) U64() uint64 {
	if b := c.Bytes(8); b != nil {
		return binary.BigEndian.Uint64(b)
	}
	return 0
}

// Full reads the version and flags that open a full box.
func (c *Cursor) Full() (version uint8, flags uint32) {
	v := c.U32()
	return uint8(v >> 24), v & 0xffffff
}

// Wide reads a field that has 64 bits in version 1 of its box and 32 otherwise.
func (c *Cursor) Wide(version uint8) uint64 {
	if version == 1 {
		return c.U64()
	}
	return uint64(c.U32())
}

// Count reads the length of a table whose entries take entrySize bytes. It
// never returns more entries than the box holds.
func (c *Cursor) Count(entrySize int) int {
	n, room := int64(c.U32()), int64(len(c.rest)/entrySize)
	if n > room {
		c.short = true
	}
	return int(min(n, room))
}
