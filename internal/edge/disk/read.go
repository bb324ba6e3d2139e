package disk

import (
	"errors"
	"io/fs"
	"os"
	"sort"

	"pbstream/internal/parcel"
)

// ErrNotHeld means that the prefix is too short for a read, or damaged there.
var ErrNotHeld = errors.New("the prefix does not hold that")

// Numbered returns a signed parcel of the title's streams.
func (p *Prefix) Numbered(number int64) ([]byte, error) {
	signed, _, err := p.read(func() int { return p.head + int(min(number, int64(len(p.records)))) })
	return signed, err
}

// Holding returns the signed parcel that holds a byte, and the offset that follows it.
func (p *Prefix) Holding(offset int64) (signed []byte, end int64, err error) {
	return p.read(func() int { return sort.Search(len(p.records), func(i int) bool { return p.records[i].End > offset }) })
}

// read verifies what it returns, so that damage is mended from the origin and not found by each viewer.
func (p *Prefix) read(which func() int) (signed []byte, end int64, err error) {
	p.mu.RLock()
	i, r := which(), record{}
	number := int64(i - p.head)
	if i < len(p.records) && (p.damaged == nil || i < *p.damaged) {
		r = p.records[i]
	}
	p.mu.RUnlock()
	if r.Length == 0 {
		return nil, 0, ErrNotHeld
	}
	signed = make([]byte, r.Length)
	f, err := os.Open(p.path)
	if err == nil {
		defer f.Close()
		_, err = f.ReadAt(signed, r.at)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, 0, err
	}
	if err == nil {
		if read, err := parcel.Open(signed, p.Name.Key, p.Name.Title); err == nil && read.End() == r.End && (!r.Numbered || read.Number == number) {
			return signed, r.End, nil
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if i < len(p.records) && (p.damaged == nil || i < *p.damaged) {
		p.damaged = &i
	}
	return nil, 0, ErrNotHeld
}
