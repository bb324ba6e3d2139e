package catalog

import (
	"crypto/sha256"
	"math"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/internal/wire"
	"pbstream/pkg/fountain"
	"pbstream/pkg/transport"
)

// Limits on shared files.
const (
	MaxFiles                 = MaxTitles
	MaxFileBytes units.Bytes = 16e9
	// maxFileBlocks holds the largest file in the smallest symbols that a server uses.
	maxFileBlocks = 1 << 14
)

// formFile marks a shared file that is coded as one segment.
const formFile = 1

// File is a shared file. Like a title's segment it is cut into blocks that each end with their Merkle proof.
type File struct {
	Name  string // a label, never a path
	Size  int64
	Root  merkle.Hash
	Shape fountain.Shape
	Group int // index in the group range
}

// FileShape returns how a file of a size up to MaxFileBytes is coded: in the fewest blocks, and for a small file
// in one short symbol.
func FileShape(size int64, symbolBytes int) fountain.Shape {
	const align = fountain.SymbolAlignment
	s := fountain.Shape{SymbolBytes: int(min(int64(symbolBytes), max(1, ceilDiv(size, align))*align))}
	for s.Blocks = 1; ; s.Blocks++ {
		block := ceilDiv(size, int64(s.Blocks)) + int64(merkle.Depth(s.Blocks)*merkle.HashBytes)
		if needed := max(1, ceilDiv(block, int64(s.SymbolBytes))); needed <= fountain.MaxNeeded {
			s.Needed, s.Cycle = int(needed), 2*int(needed)
			return s
		}
	}
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// BlockData returns the bytes of the file in each block, before its proof. Zeros fill up the last.
func (f File) BlockData() int {
	return f.Shape.BlockBytes() - merkle.Depth(f.Shape.Blocks)*merkle.HashBytes
}

// appendCoding appends all that decides the file's symbols.
func (f File) appendCoding(b []byte) []byte {
	b = append(b, f.Root[:]...)
	b = wire.AppendInt(b, f.Size)
	for _, field := range []int{f.Shape.SymbolBytes / fountain.SymbolAlignment, f.Shape.Blocks, f.Shape.Needed, f.Shape.Cycle} {
		b = wire.AppendInt(b, field)
	}
	return b
}

// ID names the file's content as it is cut and coded.
func (f File) ID() ID { return sha256.Sum256(f.appendCoding(nil)) }

// Packet returns the packet that carries the symbol at a slot of the file's endless sequence.
func (f File) Packet(content transport.Content, slot int64, symbol []byte) transport.Packet {
	block, index := f.Shape.At(slot)
	return transport.Packet{Kind: transport.KindFile, Content: content, Block: uint32(block), Symbol: uint16(index), Payload: symbol}
}

func (f File) encode() []byte {
	b := wire.AppendInt(nil, formFile)
	b = wire.AppendBytes(b, []byte(f.Name))
	return wire.AppendInt(f.appendCoding(b), f.Group)
}

func parseFile(b []byte) (record[File], error) {
	var f File
	r := wire.NewReader(b)
	if r.Int(math.MaxInt32) != formFile {
		return record[File]{}, errOtherForm
	}
	f.Name = string(r.Bytes(MaxNameBytes))
	r.Fill(f.Root[:])
	f.Size = r.Int64(int64(MaxFileBytes))
	f.Shape.SymbolBytes = r.Int(plan.MaxSymbolBytes/fountain.SymbolAlignment) * fountain.SymbolAlignment
	f.Shape.Blocks, f.Shape.Needed, f.Shape.Cycle = r.Int(maxFileBlocks), r.Int(fountain.MaxNeeded), r.Int(math.MaxUint16)
	f.Group = r.Int(maxGroups)
	if r.Err() != nil || f.Name != CleanName(f.Name) || f.Shape.Validate() != nil || !f.fits() {
		return record[File]{}, wire.ErrMalformed
	}
	id := f.ID()
	return record[File]{value: f, name: f.Name, content: Hash(id[:])}, nil
}

// fits reports whether the blocks hold the file and none is empty, so that its size bounds the disk that it takes.
func (f File) fits() bool {
	data, blocks := int64(f.BlockData()), int64(f.Shape.Blocks)
	return 2*data >= int64(f.Shape.BlockBytes()) && f.Size <= blocks*data && (blocks == 1 || f.Size > (blocks-1)*data)
}

// FilePages returns the signed pages of a list of shared files.
func (p Publisher) FilePages(files []File, edition uint64) ([][]byte, error) {
	records := make([][]byte, len(files))
	for i, f := range files {
		records[i] = f.encode()
	}
	return p.sign(forFiles, records, edition)
}
