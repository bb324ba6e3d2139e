// Package mpegts takes an MPEG transport stream apart as it arrives. It never blocks, finds its way back after any
// damage, and says which units follow a loss, which a live feed needs and ready-made readers do not tell.
package mpegts

import "bytes"

const (
	// PacketBytes is the size of every packet of a transport stream.
	PacketBytes = 188
	// Sync is the first byte of every packet.
	Sync = 0x47
	// Wrap is where timestamps, which count 90 kHz, begin again at zero.
	Wrap = 1 << 33
)

// Handler is told what a Demuxer finds, in order.
type Handler interface {
	// Program gives the streams of the first program, at first and whenever they change.
	Program(streams []Stream)
	// Unit gives a whole unit of one of them. The handler may keep it.
	Unit(u Unit)
}

// Demuxer reads the first program of a transport stream.
type Demuxer struct {
	handler Handler
	rest    []byte // less than a packet
	tables  tables
	streams map[uint16]*elementary // by PID

	// Losses counts the places where packets of the program were missing or damaged.
	Losses uint64
	// Scrambled says that the program's last packet was encrypted.
	Scrambled bool
}

// NewDemuxer returns a demuxer that has seen nothing.
func NewDemuxer(h Handler) *Demuxer { return &Demuxer{handler: h} }

// Write takes the next bytes, which need not begin or end with a packet.
func (d *Demuxer) Write(data []byte) {
	b := append(d.rest, data...)
	d.rest = b
	for len(b) >= PacketBytes {
		// Where a datagram is lost, two halves make one packet, and only the place of the next gives that away.
		if b[0] == Sync && (len(b) == PacketBytes || b[PacketBytes] == Sync) {
			d.packet(b[:PacketBytes])
			b = b[PacketBytes:]
		} else if next := bytes.IndexByte(b[1:], Sync); next >= 0 {
			b = b[1+next:]
		} else {
			b = nil
		}
	}
	d.rest = append(d.rest[:0], b...)
}

// Flush hands over the units that only their successors would have ended, as far as they seem whole, and forgets
// where the stream stood. closed says that the sender has ended it, which it does between units.
func (d *Demuxer) Flush(closed bool) {
	for _, s := range d.tables.streams {
		e := d.streams[s.PID]
		e.finish(d.handler, e.padded || closed && len(d.rest) == 0)
		e.counter, e.afterLoss = noCounter, true
	}
	d.rest = d.rest[:0]
}

func (d *Demuxer) packet(p []byte) {
	const hasError, startsUnit, scrambled, hasAdaptation, hasPayload = 0x80, 0x40, 0xc0, 0x20, 0x10
	pid, payload := pidAt(p[1:]), p[4:]
	var adaptation []byte
	if p[3]&hasAdaptation != 0 {
		if int(payload[0]) >= len(payload) {
			return
		}
		adaptation, payload = payload[:1+payload[0]], payload[1+payload[0]:]
	}
	if p[1]&hasError != 0 || p[3]&hasPayload == 0 {
		return // the next packet's counter tells of a damaged one
	}
	starts := p[1]&startsUnit != 0
	e := d.streams[pid]
	if e == nil {
		if streams, changed := d.tables.add(pid, starts, payload); changed {
			d.retune(streams)
		}
		return
	}
	if d.Scrambled = p[3]&scrambled != 0; d.Scrambled {
		return
	}
	switch counter := int(p[3] & 15); {
	case counter == e.counter && bytes.Equal(payload, e.previous):
		return // a packet may be sent twice
	case e.counter != noCounter && counter != (e.counter+1)&15:
		d.Losses++
		e.finish(d.handler, e.padded)
		e.afterLoss = true
	}
	e.counter, e.previous = int(p[3]&15), append(e.previous[:0], payload...)
	e.add(d.handler, starts, payload)
	e.padded = isPadded(adaptation)
}

func (d *Demuxer) retune(streams []Stream) {
	for _, s := range d.tables.streams {
		d.streams[s.PID].finish(d.handler, d.streams[s.PID].padded)
	}
	d.tables.streams, d.streams = streams, map[uint16]*elementary{}
	for _, s := range streams {
		d.streams[s.PID] = &elementary{pid: s.PID, counter: noCounter, ignored: !s.Codec.Supported(), sound: s.Sound}
	}
	d.handler.Program(streams)
}

// isPadded reports whether an adaptation field fills its packet up, as it does where a unit ends.
func isPadded(adaptation []byte) bool {
	const hasClock, clockBytes = 0x10, 6
	switch {
	case len(adaptation) < 2:
		return len(adaptation) == 1
	case adaptation[1]&hasClock != 0:
		return len(adaptation) > 2+clockBytes
	}
	return len(adaptation) > 2 || adaptation[1] == 0
}

func pidAt(b []byte) uint16 { return uint16(b[0]&0x1f)<<8 | uint16(b[1]) }
