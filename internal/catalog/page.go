package catalog

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"pbstream/internal/wire"
)

// A catalogue is cut into sheets of whole records, and a sheet into pages of one packet. Each page is signed
// alone, so a forged one spoils nothing, and a title is known as soon as its sheet is.

const (
	maxSheets = 8192
	maxParts  = 32
)

// purpose is signed with a page, which keeps the signature from being of use for anything else.
type purpose string

const (
	forTitles purpose = "pbstream catalogue 1\x00"
	forFiles  purpose = "pbstream files 1\x00"
)

// Shelf tells apart the catalogues of servers that share a key but serve different titles.
type Shelf [8]byte

// header starts every page.
type header struct {
	Key           Key
	Shelf         Shelf
	Edition       uint64  // greater for every later catalogue on this shelf
	Digest        [8]byte // of all sheets; equal for equal catalogues, whoever sends them
	Sheet, Sheets uint16
	Part, Parts   uint8
}

var headerBytes = binary.Size(header{})

// Publisher signs a server's catalogues.
type Publisher struct {
	Key       ed25519.PrivateKey
	Shelf     Shelf
	PageBytes int // the most that one packet carries
}

var (
	errLongRecord  = errors.New("a record does not fit a sheet of the catalogue; lower --channels or raise --mtu")
	errManyRecords = errors.New("so many names do not fit one catalogue; share them between servers")
)

func (p Publisher) sign(why purpose, records [][]byte, edition uint64) ([][]byte, error) {
	room := p.PageBytes - headerBytes - ed25519.SignatureSize
	sheets, digest := [][]byte{nil}, sha256.New()
	for _, record := range records {
		field := wire.AppendBytes(nil, record)
		if len(field) > room*maxParts {
			return nil, errLongRecord
		}
		if last := sheets[len(sheets)-1]; len(last) > 0 && len(last)+len(field) > room {
			sheets = append(sheets, nil)
		}
		sheets[len(sheets)-1] = append(sheets[len(sheets)-1], field...)
		digest.Write(field)
	}
	if len(sheets) > maxSheets {
		return nil, errManyRecords
	}
	digest.Write(wire.AppendInt(nil, room))
	h := header{Key: PublicKey(p.Key), Shelf: p.Shelf, Edition: edition, Digest: [8]byte(digest.Sum(nil)), Sheets: uint16(len(sheets))}
	var pages [][]byte
	for i, sheet := range sheets {
		h.Sheet, h.Parts = uint16(i), uint8(max(1, (len(sheet)+room-1)/room))
		for h.Part = 0; h.Part < h.Parts; h.Part++ {
			from := int(h.Part) * room
			page, _ := binary.Append(nil, binary.BigEndian, h) // the header has a fixed size
			page = append(page, sheet[from:min(from+room, len(sheet))]...)
			pages = append(pages, append(page, ed25519.Sign(p.Key, slices.Concat([]byte(why), page))...))
		}
	}
	return pages, nil
}

// parseHeader reads a page's header without checking its signature.
func parseHeader(page []byte) (h header, ok bool) {
	if len(page) < headerBytes+ed25519.SignatureSize {
		return h, false
	}
	_, err := binary.Decode(page, binary.BigEndian, &h)
	return h, err == nil && h.Sheet < h.Sheets && h.Sheets <= maxSheets && h.Part < h.Parts && h.Parts <= maxParts
}

func verify(why purpose, key Key, page []byte) bool {
	signed := len(page) - ed25519.SignatureSize
	return ed25519.Verify(key[:], slices.Concat([]byte(why), page[:signed]), page[signed:])
}

// subject is what pages can announce.
type subject interface{ Listing | File | Edge }

// record is one title or file of a sheet.
type record[T subject] struct {
	value        T
	name, folded string
	content      Hash // equal for the same film or file, whoever announces it
	live         bool // its content is a random name, and no hash
	onRequest    bool // it has no broadcast
	bytes        int  // in its sheet
	outside      int  // bytes of the object that it refers to
}

// parseSheet returns the records that parse understands.
func parseSheet[T subject](pages [][]byte, parse func([]byte) (record[T], error)) (records []record[T]) {
	var sheet []byte
	for _, page := range pages {
		sheet = append(sheet, page[headerBytes:len(page)-ed25519.SignatureSize]...)
	}
	for r := wire.NewReader(sheet); r.More(); {
		field := r.Bytes(len(sheet))
		if each, err := parse(field); err == nil {
			each.folded, each.bytes = Fold(each.name), len(field)
			records = append(records, each)
		}
	}
	return records
}
