package mp4

import (
	"bytes"
	"math"
	"slices"

	"pbstream/internal/media/box"
)

const (
	matrixSize    = 36
	placementSize = 8 + matrixSize + 8
	maxTracks     = 1024
	maxEdits      = 1 << 14
)

func (r *reader) readMovie(moov []byte) error {
	if box.Find(moov, "cmov") != nil {
		return ErrCompressedIndex
	}
	if box.Find(moov, "pssh") != nil {
		return ErrEncrypted
	}
	c := box.Read(box.Find(moov, "mvhd"))
	scale, duration := readClock(c)
	c.Bytes(16) // rate, volume
	m := &Movie{Matrix: bytes.Clone(c.Bytes(matrixSize)), Duration: scale.Duration(duration)}
	r.movie = m

	var chapterIDs []uint32
	for trak := range box.All(moov) {
		if trak.Type != "trak" {
			continue
		}
		if len(m.Tracks) == maxTracks {
			return damaged("it lists over a thousand tracks")
		}
		t, err := r.readTrack(trak.Body, scale)
		if err != nil {
			return err
		}
		m.Tracks = append(m.Tracks, t)
		for c := box.Read(box.Find(trak.Body, "tref", "chap")); len(c.Rest()) >= 4 && len(chapterIDs) < maxTracks; {
			chapterIDs = append(chapterIDs, c.U32())
		}
	}
	for _, t := range m.Tracks {
		t.ListsChapters = t.Kind != Audio && slices.Contains(chapterIDs, t.ID)
	}
	m.readDefaults(box.Find(moov, "mvex"))
	m.readUserData(box.Find(moov, "udta"))
	return nil
}

// readClock reads the fields that movie and media headers share.
func readClock(c *box.Cursor) (Timescale, int64) {
	version, _ := c.Full()
	c.Wide(version) // created
	c.Wide(version) // modified
	scale := Timescale(max(c.U32(), 1))
	return scale, int64(min(c.Wide(version), farthest))
}

func (r *reader) readTrack(trak []byte, movieScale Timescale) (*Track, error) {
	t := &Track{Source: r.source}
	c := box.Read(box.Find(trak, "tkhd"))
	version, flags := c.Full()
	c.Wide(version) // created
	c.Wide(version) // modified
	t.ID, t.Enabled = c.U32(), flags&1 != 0
	c.U32()
	c.Wide(version) // duration
	c.U64()
	t.Placement = bytes.Clone(c.Bytes(placementSize))

	mdia := box.Find(trak, "mdia")
	c = box.Read(box.Find(mdia, "mdhd"))
	t.Timescale, t.Length = readClock(c)
	t.Language = readLanguage(c.U16(), box.Find(mdia, "elng"))
	hdlr := box.Read(box.Find(mdia, "hdlr"))
	hdlr.Bytes(8)
	t.Kind = kindOf(string(hdlr.Bytes(4)))
	t.Name = readName(box.Find(trak, "udta", "name"), box.Skip(hdlr.Rest(), 12))
	t.Priming = readPriming(itemList(box.Find(trak, "udta")))

	stbl := box.Find(mdia, "minf", "stbl")
	for d := range box.All(box.Skip(box.Find(stbl, "stsd"), 8)) {
		if len(t.Descriptions) == math.MaxUint16 {
			break
		}
		t.Descriptions = append(t.Descriptions, bytes.Clone(d.Raw))
	}
	if t.Kind == Data {
		return t, nil
	}
	if slices.ContainsFunc(t.Descriptions, Description.encrypted) {
		return nil, ErrEncrypted
	}
	if refersElsewhere(box.Find(mdia, "minf", "dinf", "dref")) {
		return nil, errReference
	}
	if err := t.readEdits(box.Find(trak, "edts", "elst"), movieScale); err != nil {
		return nil, err
	}
	return t, r.readTable(t, stbl)
}

func kindOf(handler string) Kind {
	switch handler {
	case "vide":
		return Video
	case "soun":
		return Audio
	case "sbtl", "text", "subt", "subp", "clcp":
		return Subtitle
	}
	return Data
}

// refersElsewhere reports whether a track's data references all name other files.
func refersElsewhere(dref []byte) bool {
	const selfContained = 1
	elsewhere := false
	for entry := range box.All(box.Skip(dref, 8)) {
		c := box.Read(entry.Body)
		if _, flags := c.Full(); flags&selfContained != 0 || len(c.Rest()) <= 1 {
			return false
		}
		elsewhere = true
	}
	return elsewhere
}

func (t *Track) readEdits(elst []byte, movieScale Timescale) error {
	c := box.Read(elst)
	version, _ := c.Full()
	count := c.Count(12)
	if count > maxEdits {
		return ErrTooManyEdits
	}
	for range count {
		// Dividing by the most edits keeps the sum of their durations in range.
		duration := Rescale(int64(min(c.Wide(version), farthest)), movieScale, t.Timescale)
		e := Edit{Duration: min(duration, farthest/maxEdits), MediaTime: int64(c.Wide(version))}
		if version != 1 {
			e.MediaTime = int64(int32(e.MediaTime))
		}
		e.MediaTime = min(max(e.MediaTime, EmptyEdit), farthest)
		c.U32() // The rate: ffmpeg and the browsers play every edit at normal speed.
		if !c.Short() {
			t.Edits = append(t.Edits, e)
		}
	}
	return nil
}
