package catalog

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"pbstream/internal/wire"
)

// A catalogue is cut into sheets of whole entries, and a sheet into pages of one packet. Each page is signed
// alone, so a forged one spoils nothing, and a title is known as soon as its sheet is.

const (
	maxSheets = 8192
	maxParts  = 32

	// signedPrefix keeps a page's signature from being of use for anything else.
	signedPrefix = "pbstream catalogue 1\x00"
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

// Pages returns the signed pages of a catalogue.
func (p Publisher) Pages(titles []Title, edition uint64) ([][]byte, error) {
	room := p.PageBytes - headerBytes - ed25519.SignatureSize
	sheets, digest := [][]byte{nil}, sha256.New()
	for _, t := range titles {
		entry := wire.AppendBytes(nil, t.append(nil))
		if len(entry) > room*maxParts {
			return nil, fmt.Errorf("the plan of %q does not fit the catalogue; lower --channels or raise --mtu", t.Name)
		}
		if last := sheets[len(sheets)-1]; len(last) > 0 && len(last)+len(entry) > room {
			sheets = append(sheets, nil)
		}
		sheets[len(sheets)-1] = append(sheets[len(sheets)-1], entry...)
		digest.Write(entry)
	}
	if len(sheets) > maxSheets {
		return nil, fmt.Errorf("%d titles do not fit one catalogue; share them between servers", len(titles))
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
			pages = append(pages, append(page, ed25519.Sign(p.Key, slices.Concat([]byte(signedPrefix), page))...))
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

func verify(key Key, page []byte) bool {
	signed := len(page) - ed25519.SignatureSize
	return ed25519.Verify(key[:], slices.Concat([]byte(signedPrefix), page[:signed]), page[signed:])
}

// parseSheet returns the entries that it understands.
func parseSheet(pages [][]byte) (titles []Title) {
	var sheet []byte
	for _, page := range pages {
		sheet = append(sheet, page[headerBytes:len(page)-ed25519.SignatureSize]...)
	}
	for r := wire.NewReader(sheet); r.More(); {
		if t, err := parseTitle(r.Bytes(len(sheet))); err == nil {
			titles = append(titles, t)
		}
	}
	return titles
}
