// Package disk keeps an edge's prefixes, one file a title, as the parcels that the origin has signed. A file only
// grows and shrinks at its end, so whatever a crash leaves of it is a shorter prefix. docs/protocol.md gives the format.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/filelock"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

const suffix = ".prefix"

// Name tells prefixes apart. A parcel is of use only to viewers who have its title from the key that signed it.
type Name struct {
	Title catalog.ID
	Key   catalog.Key
}

func (n Name) file() string { return fmt.Sprintf("%x-%x%s", n.Title[:16], n.Key[:8], suffix) }

// Disk is a folder of prefixes. It serves one goroutine, and its Prefixes any number of readers.
type Disk struct {
	dir      string
	lock     *os.File
	prefixes map[Name]*Prefix
}

// Open takes a folder for this process, and finds the prefixes in it. It deletes those that it cannot read.
func Open(dir string) (_ *Disk, err error) {
	d := &Disk{dir: dir, prefixes: map[Name]*Prefix{}}
	if err = os.MkdirAll(dir, 0o700); err == nil {
		d.lock, err = os.OpenFile(filepath.Join(dir, "edge.lock"), os.O_CREATE|os.O_RDWR, 0o600)
	}
	if err == nil && !filelock.Try(d.lock) {
		err = errors.New("another edge is using it")
	}
	if err == nil {
		err = d.scan()
	}
	if err != nil {
		d.Close()
		return nil, fmt.Errorf("cannot keep prefixes in %s: %w; choose another folder with --store", dir, scratch.Cause(err))
	}
	return d, nil
}

func (d *Disk) scan() error {
	entries, err := os.ReadDir(d.dir)
	for _, entry := range entries {
		if !entry.Type().IsRegular() || !strings.HasSuffix(entry.Name(), suffix) {
			continue
		}
		path := filepath.Join(d.dir, entry.Name())
		if p, err := load(path); err == nil && p.Name.file() == entry.Name() {
			d.prefixes[p.Name] = p
		} else if err := os.Remove(path); err != nil {
			return err
		}
	}
	return err
}

// Close lets another process have the folder.
func (d *Disk) Close() { d.lock.Close() }

// Prefix returns a title's prefix, which is empty if the disk has none.
func (d *Disk) Prefix(name Name) *Prefix {
	if d.prefixes[name] == nil {
		d.prefixes[name] = &Prefix{Name: name, path: filepath.Join(d.dir, name.file())}
	}
	return d.prefixes[name]
}

// All returns the prefixes, in no order.
func (d *Disk) All() []*Prefix { return slices.Collect(maps.Values(d.prefixes)) }

// Remove deletes a prefix.
func (d *Disk) Remove(p *Prefix) error {
	if err := p.Keep(0); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	delete(d.prefixes, p.Name)
	return nil
}

// Used returns the size of all files together.
func (d *Disk) Used() (used units.Bytes) {
	for _, p := range d.prefixes {
		used += p.Size()
	}
	return used
}
