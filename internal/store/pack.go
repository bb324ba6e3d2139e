package store

import (
	"os"
	"sync"
	"sync/atomic"

	"pbstream/internal/catalog"
	"pbstream/internal/units"
)

// Pack is an open packed title. It stays readable if its file is deleted or replaced.
type Pack struct {
	Description
	file    *os.File
	reader  *cachedReader
	offsets [][]int64 // by layer and segment
	size    int64

	bad      atomic.Uint64
	damaged  chan struct{}
	firstBad sync.Once
}

// OpenPack opens a pack by its path.
func OpenPack(path string) (*Pack, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	d, end, err := readDescription(file)
	if err != nil {
		file.Close()
		return nil, err
	}
	p := &Pack{Description: d, file: file, damaged: make(chan struct{})}
	p.offsets, p.size = d.offsets(end)
	if info, err := file.Stat(); err != nil || info.Size() != p.size {
		file.Close()
		return nil, ErrDamaged
	}
	p.reader = newCachedReader(file, p.reportDamage)
	return p, nil
}

// Close releases the file.
func (p *Pack) Close() error {
	p.reader.stop()
	return p.file.Close()
}

// Size returns the size of the pack's file.
func (p *Pack) Size() units.Bytes { return units.Bytes(p.size) }

// Title returns the pack's catalogue entry, without its groups.
func (p *Pack) Title(name string) catalog.Title {
	return catalog.Title{Name: name, Root: p.Root, Plan: p.Plan, Poster: catalog.PosterOf(p.Poster), Layering: p.Layering}
}

// Damaged is closed when a symbol has been found unreadable or changed. Such symbols are not sent, so viewers
// take them for loss.
func (p *Pack) Damaged() <-chan struct{} { return p.damaged }

// BadSymbols returns how often that has happened.
func (p *Pack) BadSymbols() uint64 { return p.bad.Load() }

func (p *Pack) reportDamage() {
	p.bad.Add(1)
	p.firstBad.Do(func() { close(p.damaged) })
}
