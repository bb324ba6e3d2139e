package store

import (
	"encoding/binary"
	"os"
	"sync"
	"sync/atomic"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// Pack is an open packed title. It stays readable if its file is deleted or replaced.
type Pack struct {
	Description
	file    *os.File
	offsets []int64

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
	p := &Pack{Description: d, file: file, offsets: offsets(d.Plan, end), damaged: make(chan struct{})}
	if info, err := file.Stat(); err != nil || info.Size() != int64(p.Size()) {
		file.Close()
		return nil, ErrDamaged
	}
	return p, nil
}

// Close releases the file.
func (p *Pack) Close() error { return p.file.Close() }

// Size returns the size of the pack's file.
func (p *Pack) Size() units.Bytes { return units.Bytes(p.offsets[len(p.offsets)-1]) }

// Title returns the pack's catalogue entry, without its groups.
func (p *Pack) Title(name string) catalog.Title {
	return catalog.Title{Name: name, Root: p.Root, Plan: p.Plan, Poster: catalog.PosterOf(p.Poster)}
}

// Damaged is closed when a symbol has been found unreadable or changed. Such symbols are not sent, so viewers
// take them for loss.
func (p *Pack) Damaged() <-chan struct{} { return p.damaged }

// BadSymbols returns how often that has happened.
func (p *Pack) BadSymbols() uint64 { return p.bad.Load() }

// Cycle returns the endless sequence of one segment's packets.
func (p *Pack) Cycle(segment int, content transport.Content) *Cycle {
	return &Cycle{pack: p, segment: p.Plan.Segments[segment], start: p.offsets[segment], content: content, window: -1}
}

// Cycle is a broadcast.Source. It serves one goroutine.
type Cycle struct {
	pack    *Pack
	segment plan.Segment
	start   int64
	content transport.Content
	window  int64 // the read-ahead window in which the last read fell
}

// Fill reads the packets of consecutive slots into scratch.
func (c *Cycle) Fill(slot int64, packets []transport.Packet, scratch []byte) (n int) {
	s, size := &c.segment, stride(c.segment)
	for left := len(packets); left > 0; {
		slot %= s.Slots()
		count := int(min(int64(left), s.Slots()-slot))
		c.readAhead(slot * int64(size))
		got, _ := c.pack.file.ReadAt(scratch[:count*size], c.start+slot*int64(size)) // what is not read counts as damaged
		for i := range count {
			record := scratch[i*size:][:size]
			payload := record[:s.SymbolBytes]
			if (i+1)*size > got || binary.BigEndian.Uint32(record[s.SymbolBytes:]) != checksum(slot, payload) {
				c.pack.bad.Add(1)
				c.pack.firstBad.Do(func() { close(c.pack.damaged) })
			} else {
				block, symbol := s.At(slot)
				packets[n] = transport.Packet{
					Kind: transport.KindSymbol, Content: c.content,
					Block: uint32(s.FirstBlock + block), Symbol: uint16(symbol), Payload: payload,
				}
				n++
			}
			slot++
		}
		scratch, left = scratch[count*size:], left-count
	}
	return n
}

// readAhead has the system fetch the next window of the cycle while this one is sent. Its own read-ahead loses
// track of so many streams in one file, and a read that waits for the disk delays every channel.
func (c *Cycle) readAhead(offset int64) {
	const windowBytes = 512 << 10
	window, length := offset/windowBytes, c.segment.Slots()*int64(stride(c.segment))
	if window == c.window {
		return
	}
	if c.window < 0 {
		prefetch(c.pack.file, c.start+offset, min(windowBytes, length-offset))
	}
	c.window = window
	next := (window + 1) * windowBytes
	if next >= length {
		next = 0
	}
	prefetch(c.pack.file, c.start+next, min(windowBytes, length-next))
}
