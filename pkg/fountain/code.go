package fountain

import (
	"slices"

	"github.com/klauspost/reedsolomon"
)

// Prepare builds the code's tables, which takes about 0.3 s and keeps about 70 MiB. The first Encode or Decode
// does so otherwise; call Prepare early, in a goroutine, to keep that off a path where someone waits.
func Prepare() {
	_, _ = newCode(Shape{Needed: 1, Cycle: 2}, &workspace{}) // the shape is valid
}

// newCode forces Leopard's GF(2^16) code. Left alone, the library picks incompatible codes by symbol count.
func newCode(s Shape, w *workspace) (reedsolomon.Encoder, error) {
	return reedsolomon.New(s.Needed, s.Cycle-s.Needed, reedsolomon.WithLeopardGF16(true), reedsolomon.WithWorkAllocator(w))
}

// workspace lends the library one reusable buffer, so that coding makes next to no garbage.
type workspace struct {
	bytes  []byte
	pieces [][]byte
}

func (w *workspace) Get(n, size int) [][]byte {
	w.bytes = resize(w.bytes, n*size)
	w.pieces = cut(w.pieces[:0], w.bytes, size)
	return w.pieces
}

func (w *workspace) Put([][]byte) {}

// resize returns a slice of n elements with arbitrary contents. It grows with room to spare, because a title's
// blocks grow slowly and would otherwise each leave a dead buffer behind.
func resize[T byte | []byte](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	return make([]T, n, max(n, min(2*cap(s), n+n/2)))
}

func cut(pieces [][]byte, whole []byte, size int) [][]byte {
	return slices.AppendSeq(pieces, slices.Chunk(whole, size))
}
