package share

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"pbstream/internal/catalog"
	"pbstream/internal/merkle"
	"pbstream/internal/scratch"
	"pbstream/pkg/fountain"
	"pbstream/pkg/transport"
)

// smallBytes is the size up to which files share a vault, so that thousands of subtitles need few descriptors.
const smallBytes = 1 << 20

var errChanged = errors.New("the file changed while it was read")

// vault holds coded files one after another. Its room is freed with the last of them.
type vault struct {
	*scratch.File
	size  int64
	users int
}

func (v *vault) release() {
	if v.users--; v.users == 0 {
		v.Discard()
	}
}

// coded is a snapshot of a file, as one cycle of symbols in sending order. What happens to the file later
// does not touch it.
type coded struct {
	from    version
	file    catalog.File // without a name or a group
	content transport.Content
	vault   *vault
	offset  int64
	next    int64 // the slot to send next, or -1 before the first; the broadcaster alone uses it
}

// coder codes the files of one look at the folders.
type coder struct {
	dir         string
	symbolBytes int
	encoder     fountain.Encoder
	small       *vault
}

func (c *coder) close() {
	if c.small != nil {
		c.small.release()
	}
}

func (c *coder) vaultFor(size int64) (*vault, error) {
	if size <= smallBytes && c.small != nil {
		c.small.users++
		return c.small, nil
	}
	file, err := scratch.Create(c.dir)
	if err != nil {
		return nil, c.explain(err)
	}
	v := &vault{File: file, users: 1}
	if size <= smallBytes {
		c.small, v.users = v, 2
	}
	return v, nil
}

func (c *coder) explain(err error) error {
	return fmt.Errorf("cannot write to the store %s: %w; a shared file takes twice its size there", c.dir, scratch.Cause(err))
}

// code reads the file twice, because every block ends with a proof that depends on all the others.
func (c *coder) code(ctx context.Context, from version) (*coded, error) {
	source, err := os.Open(from.path)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	file := catalog.File{Size: from.size, Shape: catalog.FileShape(from.size, c.symbolBytes)}
	leaves, data := make([]merkle.Hash, file.Shape.Blocks), make([]byte, file.BlockData())
	for block := range leaves {
		if leaves[block], err = readBlock(ctx, source, file, block, data); err != nil {
			return nil, err
		}
	}
	tree := merkle.New(leaves, merkle.Depth(len(leaves)))
	file.Root = tree.Root()

	v, err := c.vaultFor(from.size)
	if err != nil {
		return nil, err
	}
	result := &coded{from: from, file: file, content: file.ID().Content(), vault: v, offset: v.size, next: -1}
	err = c.encoder.Encode(file.Shape, func(block int, whole []byte) error {
		tree.PutProof(whole[len(data):], block)
		leaf, err := readBlock(ctx, source, file, block, whole[:len(data)])
		if err == nil && leaf != leaves[block] {
			return errChanged
		}
		return err
	}, func(slot int64, run [][]byte) error {
		if _, err := v.WriteAt(bytes.Join(run, nil), result.offsetOf(slot)); err != nil {
			return c.explain(err)
		}
		return nil
	})
	if info, failure := source.Stat(); err == nil && (failure != nil || versionOf(from.path, info) != from) {
		err = errChanged
	}
	if err != nil {
		v.release()
		return nil, err
	}
	v.size = result.offsetOf(file.Shape.Slots())
	return result, nil
}

func (c *coded) offsetOf(slot int64) int64 { return c.offset + slot*int64(c.file.Shape.SymbolBytes) }

func readBlock(ctx context.Context, source io.ReaderAt, file catalog.File, block int, data []byte) (merkle.Hash, error) {
	offset := int64(block) * int64(len(data))
	filled := min(int64(len(data)), file.Size-offset)
	clear(data[filled:])
	if _, err := source.ReadAt(data[:filled], offset); errors.Is(err, io.EOF) {
		return merkle.Hash{}, errChanged
	} else if err != nil {
		return merkle.Hash{}, err
	}
	return merkle.Leaf(block, data), ctx.Err()
}
