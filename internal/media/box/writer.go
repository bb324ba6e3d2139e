package box

import "encoding/binary"

// Writer appends boxes and big-endian fields to B.
type Writer struct{ B []byte }

// Box writes a box with whatever contents writes.
func (w *Writer) Box(kind string, contents func()) {
	start := len(w.B)
	w.U32(0)
	w.Text(kind)
	contents()
	w.Patch32(start, uint32(len(w.B)-start))
}

// Full writes a box that opens with a version and flags.
func (w *Writer) Full(kind string, version uint8, flags uint32, contents func()) {
	w.Box(kind, func() {
		w.U32(uint32(version)<<24 | flags)
		contents()
	})
}

// Leaf writes a box whose contents are ready.
func (w *Writer) Leaf(kind string, body []byte) { w.Box(kind, func() { w.Bytes(body) }) }

// Patch32 fills in a field whose value was not known when it was written.
func (w *Writer) Patch32(at int, v uint32) { binary.BigEndian.PutUint32(w.B[at:], v) }

// U8 writes one byte.
func (w *Writer) U8(v uint8) { w.B = append(w.B, v) }

// U16 writes two bytes.
func (w *Writer) U16(v uint16) { w.B = binary.BigEndian.AppendUint16(w.B, v) }

// U32 writes four bytes for each value.
func (w *Writer) U32(values ...uint32) {
	for _, v := range values {
		w.B = binary.BigEndian.AppendUint32(w.B, v)
	}
}

// U64 writes eight bytes.
func (w *Writer) U64(v uint64) { w.B = binary.BigEndian.AppendUint64(w.B, v) }

// Bytes writes b as it is.
func (w *Writer) Bytes(b []byte) { w.B = append(w.B, b...) }

// Text writes s with no length and no terminator.
func (w *Writer) Text(s string) { w.B = append(w.B, s...) }

// Zeros writes n reserved bytes.
func (w *Writer) Zeros(n int) { w.B = append(w.B, make([]byte, n)...) }
