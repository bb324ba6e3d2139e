package mp4

import (
	"context"
	"math/bits"
	"slices"
)

// findKeyFrames repairs an H.264 or HEVC track that marks every picture as a
// key frame, or none, because its muxer left the table out. Seeking there
// would begin on a picture that cannot be decoded.
func (t *Track) findKeyFrames(ctx context.Context) error {
	// A film of key frames alone shows it within this many pictures.
	const trial = 16
	syntax, ok := t.Description().nalSyntax()
	if t.Kind != Video || !ok || len(t.Samples) == 0 {
		return nil
	}
	marked := t.Samples[0].Key
	if slices.ContainsFunc(t.Samples, func(s Sample) bool { return s.Key != marked }) {
		return nil
	}
	allIntra := true
	for i := range t.Samples {
		if i == trial && allIntra && marked {
			for j := range trial {
				t.Samples[j].Key = true
			}
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		key, intra, err := t.inspect(t.Samples[i], syntax)
		if err != nil {
			return err
		}
		t.Samples[i].Key = key || i == 0
		allIntra = allIntra && intra
	}
	return nil
}

// inspect reads the headers of a sample's NAL units as far as its first slice.
func (t *Track) inspect(s Sample, syntax nalSyntax) (key, intra bool, err error) {
	recovery := false
	_, err = t.units(s, syntax, func(header, payload uint8) bool {
		switch hevcType, avcType := header>>1&63, header&31; {
		case syntax.hevc && hevcType < 32:
			key = hevcType >= 16 && hevcType <= 23 // random access points
			intra = key
		case syntax.hevc:
			return true
		case avcType == 5: // IDR slice
			key, intra = true, true
		case avcType == 1:
			intra = isIntraSlice(payload)
			key = intra && recovery
		default:
			recovery = recovery || avcType == 6 && payload == 6 // a recovery point message opens an open GOP
			return true
		}
		return false
	})
	return key, intra, err
}

// isIntraSlice reads the Exp-Golomb slice type from the first byte of a
// picture's first H.264 slice, after the one bit that says "macroblock 0".
func isIntraSlice(b uint8) bool {
	code := b << 1
	zeros := bits.LeadingZeros8(code)
	return zeros <= 3 && (code>>(7-2*zeros)-1)%5 == 2
}
