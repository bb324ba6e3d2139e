package fountain

// EncodeBytes is the size of the largest cycle that [Encoder.Encode] writes in order.
const EncodeBytes = 45 << 20

// Encoder codes segments. The zero value is ready. It keeps its buffers, at most about 60 MiB for symbols that
// fit an ordinary packet, and serves one goroutine at a time.
type Encoder struct {
	work    workspace
	coded   []byte
	symbols [][]byte
	run     [][]byte
}

// Encode produces one cycle of a segment's sequence. It calls read once for each block, in order, to fill in
// the block's data. It calls write with runs of symbols that stand at consecutive slots; the runs cover the cycle
// exactly once, and come in order if the cycle has at most EncodeBytes. Neither function may keep its slices.
func (e *Encoder) Encode(s Shape, read func(block int, data []byte) error, write func(slot int64, run [][]byte) error) error {
	if err := s.Validate(); err != nil {
		return err
	}
	code, err := newCode(s, &e.work)
	if err != nil {
		return err
	}
	codedBytes := s.Cycle * s.SymbolBytes
	together := min(s.Blocks, max(1, EncodeBytes/codedBytes))
	if together > 1 && cap(e.coded) < EncodeBytes {
		e.coded = make([]byte, EncodeBytes) // once, instead of in ever larger steps
	}
	for first := 0; first < s.Blocks; first += together {
		blocks := min(together, s.Blocks-first)
		e.coded = resize(e.coded, blocks*codedBytes)
		e.symbols = cut(e.symbols[:0], e.coded, s.SymbolBytes)
		for b := range blocks {
			if err := read(first+b, e.coded[b*codedBytes:][:s.BlockBytes()]); err != nil {
				return err
			}
			if err := code.Encode(e.symbols[b*s.Cycle:][:s.Cycle]); err != nil {
				return err
			}
		}
		if err := e.interleave(s, first, blocks, write); err != nil {
			return err
		}
	}
	return nil
}

// interleave writes the held blocks in sending order.
func (e *Encoder) interleave(s Shape, first, blocks int, write func(int64, [][]byte) error) error {
	turns := 1
	if blocks == s.Blocks {
		turns = max(1, 256/blocks) // with every block held, one turn runs on into the next
	}
	for from := 0; from < s.Cycle; from += turns {
		e.run = e.run[:0]
		for symbol := from; symbol < min(from+turns, s.Cycle); symbol++ {
			for b := range blocks {
				e.run = append(e.run, e.symbols[b*s.Cycle+symbol])
			}
		}
		if err := write(int64(from)*int64(s.Blocks)+int64(first), e.run); err != nil {
			return err
		}
	}
	return nil
}
