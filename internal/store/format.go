package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"pbstream/internal/catalog"
	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/wire"
)

// A pack file is a preamble, a description, and then each layer's symbols, every one followed by its checksum.
// docs/protocol.md gives the format.

const (
	formatVersion  = 1
	checksumBytes  = 4
	maxDescription = 1 << 20
)

var (
	magic      = [8]byte([]byte("pbstpack"))
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	// ErrDamaged means that a pack is not as it was written.
	ErrDamaged = errors.New("the pack is damaged")
)

type preamble struct {
	Magic                     [8]byte
	Version, Length, Checksum uint32 // the last two are of the description
}

// Description is what a pack says of its title.
type Description struct {
	Root   merkle.Hash
	Plan   *plan.Plan
	Poster []byte   // a JPEG, or nil
	Notes  []string // what was left out or converted
	catalog.Layering
}

// plans returns the plan of each layer, the base's first.
func (d Description) plans() []*plan.Plan {
	plans := []*plan.Plan{d.Plan}
	for _, l := range d.Upper {
		plans = append(plans, l.Plan)
	}
	return plans
}

func (d Description) encode() []byte {
	body := wire.AppendBytes(d.Root[:], d.Plan.Append(nil))
	body = wire.AppendBytes(body, d.Poster)
	body = wire.AppendInt(body, len(d.Notes))
	for _, note := range d.Notes {
		body = wire.AppendBytes(body, []byte(note))
	}
	body = catalog.AppendLayering(body, d.Layering)
	p := preamble{Magic: magic, Version: formatVersion, Length: uint32(len(body)), Checksum: crc32.Checksum(body, castagnoli)}
	head, _ := binary.Append(nil, binary.BigEndian, p) // the preamble has a fixed size
	return append(head, body...)
}

// readDescription also returns the offset of the first symbol.
func readDescription(file io.Reader) (d Description, end int64, err error) {
	var p preamble
	switch err := binary.Read(file, binary.BigEndian, &p); {
	case err != nil || p.Magic != magic || p.Length > maxDescription:
		return d, 0, ErrDamaged
	case p.Version != formatVersion:
		return d, 0, fmt.Errorf("the pack has format %d, and this server reads format %d", p.Version, formatVersion)
	}
	body := make([]byte, p.Length)
	if _, err := io.ReadFull(file, body); err != nil || crc32.Checksum(body, castagnoli) != p.Checksum {
		return d, 0, ErrDamaged
	}
	d, err = parseDescription(body)
	return d, int64(binary.Size(p) + len(body)), err
}

func parseDescription(body []byte) (d Description, err error) {
	r := wire.NewReader(body)
	r.Fill(d.Root[:])
	encoded := r.Bytes(len(body))
	d.Poster = r.Bytes(catalog.MaxPosterBytes)
	for range r.Int(len(body)) {
		d.Notes = append(d.Notes, string(r.Bytes(len(body))))
	}
	if d.Layering, err = catalog.ReadLayering(r); err != nil {
		return d, ErrDamaged
	}
	if d.Plan, err = plan.Parse(encoded); err != nil {
		return d, ErrDamaged
	}
	return d, nil
}

func stride(s plan.Segment) int { return s.SymbolBytes + checksumBytes }

// stripeBlocks returns how many of a segment's blocks are stored together. Each such stripe is in sending order,
// and the stripes follow each other. So packing writes the file from start to end in bounded memory, and sending
// reads each stripe from start to end.
func stripeBlocks(s plan.Segment) int {
	const stripeBytes = 45 << 20 // part of the format, and at most fountain.EncodeBytes
	return min(8, stripeBytes/(s.Cycle*s.SymbolBytes))
}

// offsets returns where the cycle of each layer's each segment starts, and where the file ends.
func (d Description) offsets(first int64) (at [][]int64, end int64) {
	end = first
	for _, p := range d.plans() {
		var layer []int64
		for _, s := range p.Segments {
			layer, end = append(layer, end), end+s.Slots()*int64(stride(s))
		}
		at = append(at, layer)
	}
	return at, end
}

// checksum is what follows a symbol.
func checksum(place int64, symbol []byte) uint32 {
	return placed(crc32.Checksum(symbol, castagnoli), place)
}

// placed mixes a symbol's place in its segment's part of the file into its CRC, so that one in the wrong place fails too.
func placed(crc uint32, place int64) uint32 { return crc ^ uint32(place) }
