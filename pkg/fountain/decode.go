package fountain

// Decoder restores blocks. The zero value is ready. It keeps its buffers and serves one goroutine at a time.
type Decoder struct {
	work    workspace
	data    []byte
	symbols [][]byte
}

// Decode returns a block's data. received holds s.Needed distinct symbols end to end, in any order, and
// indexes says which they are. The result is valid until the next call.
func (d *Decoder) Decode(s Shape, received []byte, indexes []uint16) ([]byte, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if len(indexes) != s.Needed || len(received) != s.BlockBytes() {
		return nil, errSymbols
	}
	d.data = resize(d.data, s.BlockBytes())
	d.symbols = resize(d.symbols, s.Cycle)
	clear(d.symbols)
	for i := range s.Needed {
		d.symbols[i] = d.data[i*s.SymbolBytes:][:0:s.SymbolBytes] // the library fills empty symbols in place
	}
	whole := true
	for i, index := range indexes {
		if int(index) >= s.Cycle || len(d.symbols[index]) != 0 {
			return nil, errSymbols
		}
		symbol := received[i*s.SymbolBytes:][:s.SymbolBytes]
		if int(index) < s.Needed {
			symbol = append(d.symbols[index], symbol...)
		} else {
			whole = false
		}
		d.symbols[index] = symbol
	}
	if whole {
		return d.data, nil
	}
	code, err := newCode(s, &d.work)
	if err != nil {
		return nil, err
	}
	if err := code.ReconstructData(d.symbols); err != nil {
		return nil, err
	}
	return d.data, nil
}
