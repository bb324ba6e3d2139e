package store

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/units"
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
	file, err := os.Create(path)
	if err != nil {
		return s.explain(err)
	}
	defer file.Close()
	b := builder{ctx: ctx, store: s, stream: film, plan: d.Plan, file: file, progress: progress}
	return b.write(d)
}

// builder writes one pack. It reads the stream twice, because every block carries a proof that depends on all.
type builder struct {
	ctx      context.Context
	store    *Store
	stream   io.ReaderAt
	plan     *plan.Plan
	file     *os.File
	progress Progress
}

// hashingShare is about how much of the time the first pass takes.
const hashingShare = 0.2

func (b *builder) write(d Description) error {
	at := offsets(b.plan, int64(len(d.encode())))
	size := at[len(at)-1]
	if err := allocate(b.file, size); err != nil {
		return b.store.explain(fmt.Errorf("%w for a pack of %v", cause(err), units.Bytes(size)))
	}
	tree, err := b.hash()
	if err != nil {
		return err
	}
	// The disk takes each finished segment while the next is coded.
	var flushing errgroup.Group
	flushing.SetLimit(1)
	defer flushing.Wait() //nolint:errcheck // checked below, where it matters
	var encoder fountain.Encoder
	for i, s := range b.plan.Segments {
		if err := b.encode(&encoder, tree, s, at[i]); err != nil {
			return err
		}
		if s.Blocks > 1 {
			flushing.TryGo(b.file.Sync)
		}
	}
	d.Root = tree.Root()
	if _, err = b.file.WriteAt(d.encode(), 0); err == nil {
		if err = flushing.Wait(); err == nil {
			err = b.file.Sync()
		}
	}
	if err != nil {
		return b.store.explain(err)
	}
	b.progress.report("packing", 1)
	return nil
}

func (b *builder) hash() (merkle.Tree, error) {
	leaves := make([]merkle.Hash, b.plan.Blocks())
	buffer := make([]byte, b.largestBlock())
	for _, s := range b.plan.Segments {
		for block := range s.Blocks {
			offset, err := b.read(s, block, buffer[:s.BlockData])
			if err != nil {
				return nil, err
			}
			leaves[s.FirstBlock+block] = merkle.Leaf(s.FirstBlock+block, buffer[:s.BlockData])
			b.progress.report("packing", hashingShare*float64(offset)/float64(b.plan.Size))
		}
	}
	return merkle.New(leaves, b.plan.ProofDepth), nil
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

func (b *builder) encode(encoder *fountain.Encoder, tree merkle.Tree, s plan.Segment, at int64) error {
	read := func(block int, data []byte) error {
		offset, err := b.read(s, block, data[:s.BlockData])
		tree.PutProof(data[s.BlockData:], s.FirstBlock+block)
		b.progress.report("packing", hashingShare+(1-hashingShare)*float64(offset)/float64(b.plan.Size))
		return err
	}
	var records []byte
	write := func(slot int64, run [][]byte) error {
		records = records[:0]
		for i, symbol := range run {
			records = binary.BigEndian.AppendUint32(append(records, symbol...), checksum(slot+int64(i), symbol))
		}
		if _, err := b.file.WriteAt(records, at+slot*int64(stride(s))); err != nil {
			return b.store.explain(err)
		}
		return nil
	}
	return encoder.Encode(s.Shape, read, write)
}
