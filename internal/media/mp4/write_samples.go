package mp4

import (
	"io"
	"sync"
)

var copyBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// WriteFragment writes a whole fragment. It copies the samples from their
// tracks' sources in stretches, so that they are never all in memory.
func WriteFragment(w io.Writer, sequence uint32, runs []Run) error {
	if _, err := w.Write(AppendFragmentHeader(nil, sequence, runs)); err != nil {
		return err
	}
	buffer := copyBuffers.Get().(*[64 << 10]byte)
	defer copyBuffers.Put(buffer)
	for _, r := range runs {
		for rest := r.Samples; len(rest) > 0; {
			from, to := rest[0].Offset, rest[0].Offset
			for ; len(rest) > 0 && rest[0].Offset == to; rest = rest[1:] {
				to += int64(rest[0].Size)
			}
			for ; from < to; from += int64(len(buffer)) {
				part := buffer[:min(int64(len(buffer)), to-from)]
				if err := ReadFull(r.Track.Source, part, from); err != nil {
					return err
				}
				if _, err := w.Write(part); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
