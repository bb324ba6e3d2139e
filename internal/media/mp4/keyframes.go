package mp4

import (
	"context"
	"math/bits"
	"slices"

	"pbstream/internal/media/box"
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

// nalSyntax is how the samples of an H.264 or HEVC track divide into NAL units.
type nalSyntax struct {
	hevc       bool
	lengthSize int
}

func (d Description) nalSyntax() (nalSyntax, bool) {
	if c := d.pictureBox("avcC"); len(c) > 4 {
		return nalSyntax{lengthSize: int(c[4]&3) + 1}, true
	}
	if c := d.pictureBox("hvcC"); len(c) > 21 {
		return nalSyntax{hevc: true, lengthSize: int(c[21]&3) + 1}, true
	}
	return nalSyntax{}, false
}

// inspect reads the headers of a sample's NAL units as far as its first slice.
func (t *Track) inspect(s Sample, syntax nalSyntax) (key, intra bool, err error) {
	const maxUnitsBeforeSlice = 32
	buf := make([]byte, syntax.lengthSize+2)
	at, end := s.Offset, s.Offset+int64(s.Size)
	recovery := false
	for range maxUnitsBeforeSlice {
		if at+int64(len(buf)) > end {
			break
		}
		if err := ReadFull(t.Source, buf, at); err != nil {
			return false, false, err
		}
		c := box.Read(buf)
		var length int64
		for _, b := range c.Bytes(syntax.lengthSize) {
			length = length<<8 | int64(b)
		}
		header, payload := c.U8(), c.U8()
		switch hevcType, avcType := header>>1&63, header&31; {
		case syntax.hevc && hevcType < 32:
			key = hevcType >= 16 && hevcType <= 23 // random access points
			return key, key, nil
		case syntax.hevc:
		case avcType == 5: // IDR slice
			return true, true, nil
		case avcType == 1:
			intra = isIntraSlice(payload)
			return intra && recovery, intra, nil
		case avcType == 6 && payload == 6: // a recovery point message opens an open GOP
			recovery = true
		}
		at += int64(syntax.lengthSize) + length
	}
	return false, false, nil
}

// isIntraSlice reads the Exp-Golomb slice type from the first byte of a
// picture's first H.264 slice, after the one bit that says "macroblock 0".
func isIntraSlice(b uint8) bool {
	code := b << 1
	zeros := bits.LeadingZeros8(code)
	return zeros <= 3 && (code>>(7-2*zeros)-1)%5 == 2
}
