package window

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/parcel"
)

const (
	chunkName      = "%012d.slices"
	maxChunkSlices = 300
	recordHeader   = 8 // a length and a checksum
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// chunk is a file of consecutive slices.
type chunk struct {
	path  string
	first int64
	size  int64 // the window's lock guards it

	mu sync.Mutex
	// bounds holds the offset of each record, and the end of the last. That of a chunk from an earlier run is
	// empty until it is needed, so that a long window opens at once.
	bounds []int64
}

func newChunk(dir string, first int64) *chunk {
	return &chunk{path: filepath.Join(dir, fmt.Sprintf(chunkName, first)), first: first, bounds: []int64{0}}
}

// findChunks returns the chunks of a folder in order, and disregards all other files.
func findChunks(dir string) (chunks []*chunk, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		var first int64
		_, unnamed := fmt.Sscanf(entry.Name(), chunkName, &first)
		info, gone := entry.Info()
		if unnamed == nil && gone == nil && first >= 0 && first < live.MaxNumber && entry.Name() == fmt.Sprintf(chunkName, first) {
			chunks = append(chunks, &chunk{path: filepath.Join(dir, entry.Name()), first: first, size: info.Size()})
		}
	}
	return chunks, err
}

// checksum covers the feed and the place, so that no slice passes for another.
func checksum(id catalog.ID, number int64, slice []byte) uint32 {
	return crc32.Update(crc32.Checksum(binary.BigEndian.AppendUint64(id[:], uint64(number)), castagnoli), castagnoli, slice)
}

func (c *chunk) append(to *os.File, id catalog.ID, slice []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	header := binary.BigEndian.AppendUint32(nil, uint32(len(slice)))
	header = binary.BigEndian.AppendUint32(header, checksum(id, c.first+int64(len(c.bounds)-1), slice))
	n, err := to.Write(slices.Concat(header, slice))
	if err == nil {
		c.size += int64(n)
		c.bounds = append(c.bounds, c.size)
	}
	return err
}

// recover returns the number of slices up to the last that is whole. A crash may have cut the rest short.
func (c *chunk) recover(id catalog.ID) int64 {
	for whole := int64(maxChunkSlices); whole > 0; whole-- {
		if _, err := c.read(id, c.first+whole-1); err == nil {
			return whole
		}
	}
	return 0
}

func (c *chunk) read(id catalog.ID, number int64) ([]byte, error) {
	f, err := os.Open(c.path)
	if err != nil {
		return nil, ErrMissing
	}
	defer f.Close()
	from, to := c.find(f, number-c.first)
	record := make([]byte, to-from)
	if _, err := f.ReadAt(record, from); err != nil || len(record) == 0 ||
		binary.BigEndian.Uint32(record[4:]) != checksum(id, number, record[recordHeader:]) {
		return nil, ErrMissing
	}
	return record[recordHeader:], nil
}

// find returns where a record lies, or an empty range.
func (c *chunk) find(f *os.File, place int64) (from, to int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bounds == nil {
		c.bounds = scan(f)
	}
	if place+1 >= int64(len(c.bounds)) {
		return 0, 0
	}
	return c.bounds[place], c.bounds[place+1]
}

func scan(f *os.File) []int64 {
	bounds := []int64{0}
	for at, length := int64(0), make([]byte, 4); len(bounds) <= maxChunkSlices; bounds = append(bounds, at) {
		if _, err := f.ReadAt(length, at); err != nil || binary.BigEndian.Uint32(length) > parcel.MaxBytes {
			break
		}
		at += recordHeader + int64(binary.BigEndian.Uint32(length))
	}
	return bounds
}
