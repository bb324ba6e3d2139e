// Package download collects a shared file's symbols on disk, and hands out only what it has verified. Its memory
// depends on the size of a block, never on that of the file.
package download

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"pbstream/internal/catalog"
	"pbstream/internal/merkle"
	"pbstream/internal/scratch"
	"pbstream/pkg/fountain"
	"pbstream/pkg/transport"
)

// indexBytes stand before each symbol on disk, and say which one it is.
const indexBytes = 2

// ErrMismatch means that blocks did not match the signed root. They are being collected again.
var ErrMismatch = errors.New("blocks do not match the signed list")

// Download is one file on its way. Add and Progress may be called during Deliver.
type Download struct {
	file    catalog.File
	content transport.Content
	dir     string
	disk    *scratch.File

	mu      sync.Mutex
	tally   *fountain.Tally
	counts  []int // of each block's symbols
	held    int64
	record  []byte
	failure error

	delivered int // blocks
}

// New starts a download, which takes about the file's size in the folder until Close.
func New(file catalog.File, dir string) (*Download, error) {
	tally, err := fountain.NewTally(file.Shape)
	if err != nil {
		return nil, err
	}
	d := &Download{file: file, content: file.ID().Content(), dir: dir, tally: tally, counts: make([]int, file.Shape.Blocks)}
	if d.disk, err = scratch.Create(dir); err != nil {
		return nil, d.explain(err)
	}
	return d, nil
}

// Close frees the disk.
func (d *Download) Close() { d.disk.Discard() }

func (d *Download) explain(err error) error {
	return fmt.Errorf("cannot use the spool %s: %w; free some space or choose another folder with --spool", d.dir, scratch.Cause(err))
}

func (d *Download) offset(block, count int) int64 {
	return (int64(block)*int64(d.file.Shape.Needed) + int64(count)) * int64(indexBytes+d.file.Shape.SymbolBytes)
}

// Add takes a packet from the wire without keeping its payload, and reports whether it was of use.
func (d *Download) Add(p *transport.Packet) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	block := int(p.Block)
	if p.Content != d.content || len(p.Payload) != d.file.Shape.SymbolBytes || d.failure != nil || !d.tally.Add(block, int(p.Symbol)) {
		return false
	}
	d.record = append(binary.BigEndian.AppendUint16(d.record[:0], p.Symbol), p.Payload...)
	if _, err := d.disk.WriteAt(d.record, d.offset(block, d.counts[block])); err != nil {
		d.failure = d.explain(err)
	}
	d.counts[block]++
	d.held++
	return true
}

// Progress returns how much has been collected, from 0 to exactly 1, or why no more can be.
func (d *Download) Progress() (float64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return float64(d.held) / (float64(d.file.Shape.Blocks) * float64(d.file.Shape.Needed)), d.failure
}

// Deliver writes the file, once Progress is 1. If it returns ErrMismatch it has written the file up to the first
// bad block, and goes on from there when it is called again.
func (d *Download) Deliver(to io.Writer) (err error) {
	shape, data := d.file.Shape, d.file.BlockData()
	var decoder fountain.Decoder
	records, indexes := make([]byte, d.offset(1, 0)), make([]uint16, shape.Needed)
	for block := d.delivered; block < shape.Blocks; block++ {
		if _, err := d.disk.ReadAt(records, d.offset(block, 0)); err != nil {
			return d.explain(err)
		}
		for i := range indexes { // the symbols close ranks
			record := records[d.offset(0, i):d.offset(0, i+1)]
			indexes[i] = binary.BigEndian.Uint16(record)
			copy(records[i*shape.SymbolBytes:], record[indexBytes:])
		}
		decoded, failure := decoder.Decode(shape, records[:shape.BlockBytes()], indexes)
		if failure != nil || !merkle.Verify(d.file.Root, block, decoded[:data], decoded[data:]) {
			// The later blocks are checked too, so that one more round mends them all.
			d.forget(block)
			err = ErrMismatch
		} else if block == d.delivered {
			if _, err := to.Write(decoded[:min(int64(data), d.file.Size-int64(block)*int64(data))]); err != nil {
				return err
			}
			d.delivered++
		}
	}
	return err
}

func (d *Download) forget(block int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tally.Forget(block)
	d.held, d.counts[block] = d.held-int64(d.counts[block]), 0
}
