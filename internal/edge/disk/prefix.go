package disk

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"

	"pbstream/internal/backchannel"
	"pbstream/internal/parcel"
	"pbstream/internal/units"
)

// magic begins a file, and holds the format's version.
const magic = "pbstream prefix 1\n"

// label stands before each parcel in a file.
type label struct {
	Length   uint32 // of the signed parcel
	End      int64  // of its data, in the title's stream
	Numbered bool   // those of the title's head come first, and are not
}

var (
	headerBytes = int64(len(magic) + binary.Size(Name{}))
	labelBytes  = int64(binary.Size(label{}))

	errFormat = errors.New("not a prefix of this version")
	errOrder  = errors.New("a parcel does not begin where the one before it ends")
)

// record is a parcel in a file.
type record struct {
	label
	at int64 // of the signed parcel
}

// Prefix is the beginning of one title. One goroutine may change it while others read.
type Prefix struct {
	Name Name
	path string

	mu      sync.RWMutex
	records []record
	head    int  // the records that are not numbered
	damaged *int // the first record that a reader has found wanting
}

// load reads the labels alone, so that a full disk opens in a moment. A parcel is verified whenever it is read.
func load(path string) (*Prefix, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, version := &Prefix{path: path}, make([]byte, len(magic))
	_, _ = io.ReadFull(f, version) // what is too short is not the magic
	info, err := f.Stat()
	if err != nil || string(version) != magic || binary.Read(f, binary.BigEndian, &p.Name) != nil {
		return nil, errFormat
	}
	for at := headerBytes; ; at = p.size() {
		r := record{at: at + labelBytes}
		if binary.Read(io.NewSectionReader(f, at, labelBytes), binary.BigEndian, &r.label) != nil || !p.follows(r.label) || r.at+int64(r.Length) > info.Size() {
			break
		}
		p.add(r)
	}
	if len(p.records) == 0 {
		return nil, errFormat
	}
	if p.size() < info.Size() {
		return p, os.Truncate(path, p.size())
	}
	return p, nil
}

func (p *Prefix) follows(l label) bool {
	return l.Length > 0 && l.Length <= parcel.MaxBytes+parcel.MaxOverhead && l.End >= p.end() && l.End-p.end() < int64(l.Length) &&
		(l.Numbered || p.head == len(p.records))
}

func (p *Prefix) add(r record) {
	if p.records = append(p.records, r); !r.Numbered {
		p.head++
	}
}

func (p *Prefix) last() record {
	if len(p.records) == 0 {
		return record{}
	}
	return p.records[len(p.records)-1]
}

func (p *Prefix) end() int64 { return p.last().End }

func (p *Prefix) size() int64 { return p.last().at + int64(p.last().Length) }

// Size returns the file's size.
func (p *Prefix) Size() units.Bytes {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return units.Bytes(p.size())
}

// Held returns how much of the title is there.
func (p *Prefix) Held() backchannel.Prefix {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return backchannel.Prefix{Bytes: p.end(), Parcels: int64(len(p.records) - p.head)}
}

// Cost returns how much a signed parcel would add to the file.
func (p *Prefix) Cost(signed []byte) units.Bytes {
	cost := labelBytes + int64(len(signed))
	if p.Size() == 0 {
		cost += headerBytes
	}
	return units.Bytes(cost)
}

// Append adds a verified parcel that begins where the prefix ends.
func (p *Prefix) Append(next parcel.Parcel, signed []byte, numbered bool) error {
	r, at := record{label: label{uint32(len(signed)), next.End(), numbered}}, p.size() // only this goroutine changes them
	if next.Offset != p.end() || !p.follows(r.label) {
		return errOrder
	}
	var b []byte
	if at == 0 {
		b, _ = binary.Append([]byte(magic), binary.BigEndian, p.Name) // both have a fixed size
	}
	b, _ = binary.Append(b, binary.BigEndian, r.label)
	r.at = at + int64(len(b))
	f, err := os.OpenFile(p.path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(slices.Concat(b, signed), at)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Truncate(p.path, at) // or the next start does it
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.add(r)
	return nil
}

// Keep drops parcels from the end until the file is no larger than a size.
func (p *Prefix) Keep(size units.Bytes) error {
	return p.cut(func(_ int, r record) bool { return r.at+int64(r.Length) > int64(size) })
}

// Trim drops the parcels that follow once the prefix holds enough.
func (p *Prefix) Trim(enough backchannel.Prefix) error {
	return p.cut(func(i int, _ record) bool {
		return i > 0 && p.records[i-1].End >= enough.Bytes && int64(i-p.head) >= enough.Parcels
	})
}

// Mend drops the parcels from the first one on that a reader has found damaged, and reports whether there was one.
func (p *Prefix) Mend() (damaged bool, err error) {
	err = p.cut(func(i int, _ record) bool {
		damaged = p.damaged != nil && i >= *p.damaged
		return damaged
	})
	return damaged, err
}

// cut drops the records from the first on of which from is true. It must then be true of the last.
func (p *Prefix) cut(from func(int, record) bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	keep := len(p.records)
	if keep == 0 || !from(keep-1, p.last()) {
		return nil
	}
	for keep = 0; !from(keep, p.records[keep]); {
		keep++
	}
	if p.records, p.head = p.records[:keep], min(p.head, keep); p.damaged != nil && *p.damaged >= keep {
		p.damaged = nil
	}
	err := os.Truncate(p.path, p.size())
	if errors.Is(err, fs.ErrNotExist) { // somebody has emptied the folder
		p.records, p.head, p.damaged = nil, 0, nil
		return nil
	}
	if keep == 0 {
		return os.Remove(p.path)
	}
	return err
}
