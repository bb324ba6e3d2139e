package mp4

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/language"

	"pbstream/internal/media/box"
	"pbstream/internal/textfile"
)

const (
	// MaxChapters and maxLabelBytes are what a chapter list (chpl) can hold.
	MaxChapters   = 255
	maxLabelBytes = 255
	chapterTick   = 100 * time.Nanosecond

	// MaxPriming is the most that ffmpeg accepts in a gapless tag.
	MaxPriming = 16383
	gaplessTag = "iTunSMPB"
)

// QuickTime numbers its languages; these are the first of its list.
var macLanguages = strings.Fields(`eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho
	urd hin tha kor lit pol hun est lav smi fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr bel`)

var (
	languageTag = regexp.MustCompile(`^[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8}){0,3}$`)
	// Most muxers sign the handler's name, and a few put the track's title there.
	muxerName = regexp.MustCompile(`(?i)handle|core media|gpac|mainconcept|l-smash|bento4|produced by|gopro|^(sound|video|audio|text)$`)
)

func readLanguage(packed uint16, elng []byte) string {
	tag := strings.TrimRight(string(box.Skip(elng, 4)), "\x00")
	switch {
	case languageTag.MatchString(tag):
	case int(packed) < len(macLanguages):
		tag = macLanguages[packed]
	default:
		tag = string([]byte{byte(packed>>10&31) + 0x60, byte(packed>>5&31) + 0x60, byte(packed&31) + 0x60})
	}
	return Language(tag)
}

// Language returns a language tag from a file, or "" if it is malformed or says "unknown".
func Language(tag string) string {
	if strings.EqualFold(tag, "und") || !languageTag.MatchString(tag) {
		return ""
	}
	return tag
}

func readName(name, handlerName []byte) string {
	if len(name) > 0 {
		return Label(name)
	}
	if len(handlerName) > 0 && int(handlerName[0]) == len(handlerName)-1 {
		handlerName = handlerName[1:] // QuickTime counts the bytes first.
	}
	if label := Label(handlerName); !muxerName.MatchString(label) {
		return label
	}
	return ""
}

// Label turns a name from a file into one line of text that fits a chapter list.
func Label(b []byte) string { return textfile.Line(b, maxLabelBytes) }

func (m *Movie) readUserData(udta []byte) {
	if priming := readPriming(itemList(udta)); priming > 0 && len(m.Tracks) > 0 {
		m.Tracks[len(m.Tracks)-1].Priming = priming
	}
	c := box.Read(box.Find(udta, "chpl"))
	if version, _ := c.Full(); version > 0 {
		c.U32()
	}
	for range c.U8() {
		start := time.Duration(min(c.U64(), farthest/uint64(chapterTick))) * chapterTick
		title := c.Bytes(int(c.U8()))
		if c.Short() {
			return
		}
		m.Chapters = append(m.Chapters, Chapter{Start: start, Title: Label(title)})
	}
}

// itemList finds the iTunes tags. Their container is a full box except in QuickTime.
func itemList(udta []byte) []byte {
	meta := box.Find(udta, "meta")
	if items := box.Find(box.Skip(meta, 4), "ilst"); items != nil {
		return items
	}
	return box.Find(meta, "ilst")
}

func readPriming(items []byte) int64 {
	for item := range box.All(items) {
		if item.Type != "----" || string(box.Skip(box.Find(item.Body, "name"), 4)) != gaplessTag {
			continue
		}
		text := box.Skip(box.Find(item.Body, "data"), 8)
		if fields := strings.Fields(string(text[:min(len(text), 128)])); len(fields) >= 4 {
			if n, err := strconv.ParseUint(fields[1], 16, 32); err == nil && n <= MaxPriming {
				return int64(n)
			}
		}
	}
	return 0
}

// writePriming writes the iTunes gapless tag. In a fragmented file it is the
// only thing that makes every version of ffmpeg drop an AAC encoder's lead-in.
func writePriming(w *box.Writer, priming int64) {
	w.Full("meta", 0, 0, func() {
		writeHandler(w, "mdir", "")
		w.Box("ilst", func() {
			w.Box("----", func() {
				w.Full("mean", 0, 0, func() { w.Text("com.apple.iTunes") })
				w.Full("name", 0, 0, func() { w.Text(gaplessTag) })
				w.Full("data", 0, 1, func() {
					w.U32(0)
					w.Text(fmt.Sprintf(" 00000000 %08X 00000000 0000000000000000", priming))
				})
			})
		})
	})
}

func writeChapters(w *box.Writer, chapters []Chapter) {
	chapters = chapters[:min(len(chapters), MaxChapters)]
	w.Full("chpl", 1, 0, func() {
		w.U32(0)
		w.U8(uint8(len(chapters)))
		for _, c := range chapters {
			title := Label([]byte(c.Title))
			w.U64(uint64(c.Start / chapterTick))
			w.U8(uint8(len(title)))
			w.Text(title)
		}
	})
}

// readChapterTrack prefers QuickTime's chapter track to the list, as players do.
func (m *Movie) readChapterTrack() error {
	for _, t := range m.Tracks {
		if !t.ListsChapters || t.Kind != Subtitle || len(t.Samples) == 0 {
			continue
		}
		m.Chapters = nil
		at := t.Start + t.Shift()
		// One more than fits, so that the caller can tell that some are lost.
		for _, s := range t.Samples[:min(len(t.Samples), MaxChapters+1)] {
			title, err := t.ReadText(s)
			if err != nil {
				return err
			}
			m.Chapters = append(m.Chapters, Chapter{Start: t.Timescale.Duration(max(at, 0)), Title: Label(title)})
			at += int64(s.Duration)
		}
		break
	}
	return nil
}

// ReadText returns the text of a sample of a timed-text track, without its styles.
func (t *Track) ReadText(s Sample) ([]byte, error) {
	b := make([]byte, min(s.Size, 2+1<<16))
	if err := ReadFull(t.Source, b, s.Offset); err != nil {
		return nil, err
	}
	c := box.Read(b)
	return c.Bytes(int(c.U16())), nil
}

// packLanguage gives the three-letter code of a language in five bits a letter.
func packLanguage(tag string) uint16 {
	code, _, _ := strings.Cut(strings.ToLower(tag), "-")
	if len(code) != 3 {
		code = "und"
		if base, err := language.ParseBase(strings.SplitN(tag, "-", 2)[0]); err == nil {
			code = base.ISO3()
		}
	}
	return uint16(code[0]&31)<<10 | uint16(code[1]&31)<<5 | uint16(code[2]&31)
}
