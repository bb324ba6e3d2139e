package mp4

import "context"

// Droppable marks the pictures of an H.264 or HEVC track that no other refers
// to, and that carry nothing else which a decoder keeps.
func (t *Track) Droppable(ctx context.Context) ([]bool, error) {
	droppable := make([]bool, len(t.Samples))
	// HEVC says only that no picture of the same temporal sub-layer refers to one.
	subLayers := make([]uint8, len(t.Samples))
	var top uint8
	for i, s := range t.Samples {
		syntax, ok := t.Descriptions[s.Description].nalSyntax()
		if err := ctx.Err(); err != nil || !ok {
			return droppable, err
		}
		whole, err := t.units(s, syntax, func(header, second uint8) bool {
			if syntax.hevc && header>>1&63 < 32 {
				subLayers[i] = second & 7
			}
			return syntax.disposable(header)
		})
		if err != nil {
			return nil, err
		}
		droppable[i], top = whole && !s.Key, max(top, subLayers[i])
	}
	for i := range droppable {
		droppable[i] = droppable[i] && subLayers[i] == top
	}
	return droppable, nil
}

// disposable reports whether a NAL unit matters to no later picture.
func (n nalSyntax) disposable(header uint8) bool {
	if kind := header >> 1 & 63; n.hevc {
		// Slices of the even kinds; delimiters; filler, messages and Dolby Vision's data.
		return kind < 16 && kind%2 == 0 || kind == 35 || kind >= 38 && kind <= 40 || kind == 62
	}
	// A slice without a reference priority, a message, a delimiter or filler.
	kind := header & 31
	return kind == 1 && header>>5 == 0 || kind == 6 || kind == 9 || kind == 12
}

// ResetsDecoder reports whether a key frame may follow the pictures of another
// encoding. In H.264 and HEVC, one that opens an open GOP may not.
func (t *Track) ResetsDecoder(s Sample) (bool, error) {
	syntax, ok := t.Descriptions[s.Description].nalSyntax()
	if !ok {
		return true, nil
	}
	resets := false
	_, err := t.units(s, syntax, func(header, _ uint8) bool {
		if kind := header >> 1 & 63; syntax.hevc {
			resets = kind >= 16 && kind <= 20 // BLA or IDR
			return kind >= 32
		}
		resets = header&31 == 5
		return header&31 > 5
	})
	return resets, err
}
