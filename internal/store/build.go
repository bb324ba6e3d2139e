package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/catalog"
	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/pkg/fountain"
)

// Progress hears how far a stage of packing has come, from 0 to 1. It may be nil.
type Progress func(stage string, done float64)

func (p Progress) report(stage string, done float64) {
	if p != nil {
		p(stage, done)
	}
}

func (s *Store) build(ctx context.Context, source Source, work, path string, progress Progress) error {
	material, err := source.Open(ctx, work, progress)
	if err != nil {
		return err
	}
	defer material.Close()
	title, err := material.Plan(source.Settings)
	if err != nil {
		return err
	}
	d := Description{Plan: title.Plan, Layering: title.Layering, Notes: material.Notes}
	if poster := material.Film.Poster(ctx); len(poster) <= catalog.MaxPosterBytes {
		d.Poster = poster
	}
	_, size := d.offsets(int64(len(d.encode())))
	file, err := createSequential(path, size)
	if err != nil {
		return s.explain(err)
	}
	defer file.abandon()
	var builders []*builder
	var total int64
	for i, p := range d.plans() {
		before := total
		total += p.Size
		builders = append(builders, &builder{
			ctx: ctx, store: s, stream: material.Layers()[i], plan: p, file: file,
			reached: func(offset int64) float64 { return float64(before+offset) / float64(total) }, progress: progress,
		})
	}
	if err := write(d, builders, file); err != nil {
		return err
	}
	if err := file.finish(); err != nil {
		return s.explain(err)
	}
	progress.report("packing", 1)
	return nil
}

// write reads each stream twice, because every block carries a proof that depends on all.
func write(d Description, builders []*builder, file *sequential) (err error) {
	trees := make([]merkle.Tree, len(builders))
	for i, b := range builders {
		if trees[i], err = b.hash(); err != nil {
			return err
		}
	}
	d.Root = trees[0].Root()
	for i := range d.Upper {
		d.Upper[i].Root = trees[i+1].Root()
	}
	file.write(d.encode())
	var encoder fountain.Encoder
	for i, b := range builders {
		for _, s := range b.plan.Segments {
			for first := 0; first < s.Blocks; first += stripeBlocks(s) {
				if err := b.encode(&encoder, trees[i], s, first); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// builder writes one layer of a pack.
type builder struct {
	ctx      context.Context
	store    *Store
	stream   io.ReaderAt
	plan     *plan.Plan
	file     *sequential
	progress Progress
	reached  func(offset int64) float64 // the share of all layers' bytes that lies before an offset in this one
}

// hashingShare is about how much of the time the first pass takes.
const hashingShare = 0.15

// hashers is enough to outrun a disk. Each holds a block.
const hashers = 2

func (b *builder) hash() (merkle.Tree, error) {
	leaves := make([]merkle.Hash, b.plan.Blocks())
	var hashing errgroup.Group
	for hasher := range hashers {
		hashing.Go(func() error {
			buffer := make([]byte, b.largestBlock())
			for block := hasher; block < len(leaves); block += hashers {
				s := b.plan.Segments[b.plan.SegmentOf(block)]
				offset, err := b.read(s, block-s.FirstBlock, buffer[:s.BlockData])
				if err != nil {
					return err
				}
				if leaves[block] = merkle.Leaf(block, buffer[:s.BlockData]); hasher == 0 {
					b.progress.report("packing", hashingShare*b.reached(offset))
				}
			}
			return nil
		})
	}
	err := hashing.Wait()
	return merkle.New(leaves, b.plan.ProofDepth), err
}

func (b *builder) largestBlock() (bytes int) {
	for _, s := range b.plan.Segments {
		bytes = max(bytes, s.BlockData)
	}
	return bytes
}

// read fills in a block's part of the stream, with zeros past the segment's end, and returns its offset.
func (b *builder) read(s plan.Segment, block int, data []byte) (int64, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	offset := s.Offset + min(int64(block)*int64(s.BlockData), s.Bytes)
	length := int(min(int64(len(data)), s.Offset+s.Bytes-offset))
	clear(data[length:])
	if n, err := b.stream.ReadAt(data[:length], offset); n < length {
		return 0, fmt.Errorf("cannot read the file: %w", cause(err))
	}
	return offset, nil
}

// encode writes the stripe that begins with a block.
func (b *builder) encode(encoder *fountain.Encoder, tree merkle.Tree, s plan.Segment, first int) error {
	stripe := s.Shape
	stripe.Blocks = min(stripeBlocks(s), s.Blocks-first)
	read := func(block int, data []byte) error {
		offset, err := b.read(s, first+block, data[:s.BlockData])
		tree.PutProof(data[s.BlockData:], s.FirstBlock+first+block)
		b.progress.report("packing", hashingShare+(1-hashingShare)*b.reached(offset))
		return err
	}
	var sum [checksumBytes]byte
	write := func(slot int64, run [][]byte) error {
		for i, symbol := range run {
			b.file.write(symbol)
			b.file.write(binary.BigEndian.AppendUint32(sum[:0], checksum(int64(first*s.Cycle+i)+slot, symbol)))
		}
		if err := b.file.err(); err != nil {
			return b.store.explain(err)
		}
		return nil
	}
	return encoder.Encode(stripe, read, write)
}
