package mp4

import "pbstream/internal/media/box"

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

// LengthSize is the width of the length before each NAL unit of H.264 or HEVC; zero for other codecs.
func (d Description) LengthSize() int {
	syntax, _ := d.nalSyntax()
	return syntax.lengthSize
}

// units hands the first two bytes of each of a sample's NAL units to visit,
// until that returns false. It reports whether it saw them all.
func (t *Track) units(s Sample, syntax nalSyntax, visit func(header, second uint8) bool) (whole bool, err error) {
	// More than the slices of a picture at any level.
	const maxUnits = 1024
	buf := make([]byte, syntax.lengthSize+2)
	at, end := s.Offset, s.Offset+int64(s.Size)
	for n := 0; n < maxUnits && at+int64(len(buf)) <= end; n++ {
		if err := ReadFull(t.Source, buf, at); err != nil {
			return false, err
		}
		c := box.Read(buf)
		var length int64
		for _, b := range c.Bytes(syntax.lengthSize) {
			length = length<<8 | int64(b)
		}
		if !visit(c.U8(), c.U8()) {
			return false, nil
		}
		at += int64(syntax.lengthSize) + length
	}
	return at == end, nil
}
