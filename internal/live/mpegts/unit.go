package mpegts

import "bytes"

// MaxUnitBytes is the size of the largest unit. A larger one counts as lost.
const MaxUnitBytes = 4 << 20

// Unit is the data from one timestamp of a stream to the next: a picture, or some sound frames.
type Unit struct {
	PID          uint16
	Decode, Show int64 // below Wrap
	AfterLoss    bool  // data is missing before it
	Data         []byte
}

const noCounter = -1

// elementary gathers one stream's packets into units.
type elementary struct {
	pid       uint16
	ignored   bool
	sound     bool
	counter   int    // of the last packet
	previous  []byte // its payload
	padded    bool   // it seemed to end a unit
	afterLoss bool

	unit    *Unit // nil until one begins
	missing int   // bytes that its header has announced and that have not come; negative if it gave no length
}

func (e *elementary) add(h Handler, starts bool, payload []byte) {
	if e.ignored {
		return
	}
	if starts {
		payload = e.begin(h, payload)
	}
	if e.unit == nil {
		return
	}
	if e.missing >= 0 {
		payload = payload[:min(len(payload), e.missing)]
		e.missing -= len(payload)
	}
	e.unit.Data = append(e.unit.Data, payload...)
	// Sound comes in bunches, and would be twice as late if each waited for the next.
	if len(e.unit.Data) > MaxUnitBytes || e.sound && e.missing == 0 {
		e.finish(h, false)
	}
}

// begin reads the header of a PES packet and returns what follows it. A packet without a timestamp continues the
// unit, so a picture ends only when the next begins.
func (e *elementary) begin(h Handler, p []byte) []byte {
	const fixed, hasShow, hasDecode, stampBytes = 9, 0x80, 0x40, 5
	if len(p) < fixed || !bytes.HasPrefix(p, []byte{0, 0, 1}) || fixed+int(p[8]) > len(p) {
		e.finish(h, true)
		e.afterLoss = true
		return nil
	}
	flags, stamps := p[7], p[fixed:fixed+int(p[8])]
	if flags&hasShow != 0 && len(stamps) >= stampBytes {
		e.finish(h, true)
		e.unit = &Unit{PID: e.pid, Show: stamp(stamps), Decode: stamp(stamps), AfterLoss: e.afterLoss}
		if e.afterLoss = false; flags&hasDecode != 0 && len(stamps) >= 2*stampBytes {
			e.unit.Decode = stamp(stamps[stampBytes:])
		}
	}
	e.missing = int(p[4])<<8 + int(p[5]) - (fixed - 6) - len(stamps)
	return p[fixed+len(stamps):]
}

// finish ends the unit. ended says whether to take it for whole if its header gave no length.
func (e *elementary) finish(h Handler, ended bool) {
	unit := e.unit
	switch e.unit = nil; {
	case unit == nil:
	case len(unit.Data) <= MaxUnitBytes && (e.missing == 0 || e.missing < 0 && ended):
		h.Unit(*unit)
	default:
		e.afterLoss = true
	}
}

func stamp(b []byte) int64 {
	return int64(b[0]>>1&7)<<30 | int64(b[1])<<22 | int64(b[2]>>1)<<15 | int64(b[3])<<7 | int64(b[4]>>1)
}
