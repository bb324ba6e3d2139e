package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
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

// Curve returns a film's bytes against time, as the planner takes them.
func Curve(film *media.Film) plan.Title {
	t := plan.Title{Duration: film.Duration().Truncate(time.Microsecond), Size: film.Size()}
	for _, f := range film.Fragments() {
		t.Curve = append(t.Curve, plan.Point{Offset: f.Offset, Due: f.Due})
	}
	return t
}

func (s *Store) build(ctx context.Context, source Source, work, path string, progress Progress) error {
	film, err := media.Open(ctx, source.Path, media.Options{
		Transcode: source.Transcode, WorkDir: work,
		Progress: func(done, total time.Duration) { progress.report("converting", float64(done)/float64(max(total, 1))) },
	})
	if err != nil {
		return err
	}
	defer film.Close()
	title := Curve(film)
	d := Description{Notes: film.Notes()}
	if d.Plan, err = plan.Solve(title, source.Settings.Request(title)); err != nil {
		return err
	}
	if poster := film.Poster(ctx); len(poster) <= catalog.MaxPosterBytes {
		d.Poster = poster
	}
	at := offsets(d.Plan, int64(len(d.encode())))
	file, err := createSequential(path, at[len(at)-1])
	if err != nil {
		return s.explain(err)
	}
	defer file.abandon()
	b := builder{ctx: ctx, store: s, stream: film, plan: d.Plan, file: file, progress: progress}
	return b.write(d)
}

// builder writes one pack. It reads the stream twice, because every block carries a proof that depends on all.
type builder struct {
	ctx      context.Context
	store    *Store
	stream   io.ReaderAt
	plan     *plan.Plan
	file     *sequential
	progress Progress
}

// hashingShare is about how much of the time the first pass takes.
const hashingShare = 0.15

func (b *builder) write(d Description) error {
	tree, err := b.hash()
	if err != nil {
		return err
	}
	d.Root = tree.Root()
	b.file.write(d.encode())
	var encoder fountain.Encoder
	for _, s := range b.plan.Segments {
		for first := 0; first < s.Blocks; first += stripeBlocks(s) {
			if err := b.encode(&encoder, tree, s, first); err != nil {
				return err
			}
		}
	}
	if err := b.file.finish(); err != nil {
		return b.store.explain(err)
	}
	b.progress.report("packing", 1)
	return nil
}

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
					b.progress.report("packing", hashingShare*float64(offset)/float64(b.plan.Size))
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

// read fills in a block's part of the stream, with zeros past the end, and returns its offset.
func (b *builder) read(s plan.Segment, block int, data []byte) (int64, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	offset := min(s.Offset+int64(block)*int64(s.BlockData), b.plan.Size)
	length := int(min(int64(len(data)), b.plan.Size-offset))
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
		b.progress.report("packing", hashingShare+(1-hashingShare)*float64(offset)/float64(b.plan.Size))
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
