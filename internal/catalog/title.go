// Package catalog says what is on the air. A server signs its titles into pages; a Directory gathers the pages
// of every server on a LAN. docs/protocol.md gives the format.
package catalog

import (
	"crypto/sha256"
	"errors"
	"math"
	"slices"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/wire"
	"pbstream/pkg/transport"
)

// Title is one entry of a catalogue.
type Title struct {
	Name       string
	Root       merkle.Hash // of the base layer's blocks
	Plan       *plan.Plan  // of the base layer
	FirstGroup int         // index in the group range of channel 0; the others follow it
	Poster     Poster      // zero if it has none
	Layering
	// BackChannel is the TCP port on which the server answers requests, or 0. It is not part of the ID.
	BackChannel uint16
	Delivery    Delivery // not part of the ID either
	// Prefix is the beginning that viewers get from an edge or over the back channel, if the plan is tailored to one.
	Prefix time.Duration
	Live   *Live // set for a live feed, which has no Plan
}

// ID names a title's content as it is cut and coded. Titles with one ID have the same symbols.
type ID [sha256.Size]byte

// ID hashes the title's root, plan and layering.
func (t Title) ID() ID {
	if t.Live != nil {
		return ID(t.Root)
	}
	return sha256.Sum256(AppendLayering(t.Plan.Append(t.Root[:]), t.Layering))
}

// Content returns the part of the ID that every packet of the base layer carries.
func (id ID) Content() transport.Content { return transport.Content(id[:]) }

// formBroadcast marks an entry whose segments all cycle on the air. A client skips forms that it does not
// know, and fields behind those that it knows.
const formBroadcast = 1

// formShared marks one whose segments take turns with other titles' on a few channels. Its plan is followed by the
// plan's sharing.
const formShared = 3

// formGraph marks one whose plan ends in a graph of portions, without which its segments cannot be laid out.
const formGraph = 6

func (t Title) form() int {
	switch {
	case t.Plan.Shared:
		return formShared
	case t.Plan.Graph != nil:
		return formGraph
	}
	return formBroadcast
}

// graphFits reports whether the title's graph, if it has one, is of a kind that a client can play and show.
func (t Title) graphFits() bool {
	g := t.Plan.Graph
	if !g.Branches() {
		return g == nil || t.Stacking == Unlayered
	}
	return t.Stacking == Unlayered && t.BackChannel == 0 &&
		!slices.ContainsFunc(g.Paths, func(p plan.Path) bool { return p.Name != CleanName(p.Name) }) &&
		!slices.ContainsFunc(g.Portions, func(p plan.Portion) bool { return p.Name != "" && p.Name != CleanName(p.Name) })
}

var errOtherForm = errors.New("an entry of an unknown form")

func (t Title) encode() []byte {
	if t.Live != nil {
		return t.appendLive(nil)
	}
	b := wire.AppendInt(nil, t.form())
	b = wire.AppendBytes(b, []byte(t.Name))
	b = append(b, t.Root[:]...)
	b = wire.AppendInt(b, t.FirstGroup)
	b = wire.AppendBytes(b, t.Plan.Append(nil))
	if t.Plan.Shared {
		b = wire.AppendBytes(b, t.Plan.AppendSharing(nil))
	}
	if t.Poster == (Poster{}) {
		b = wire.AppendBytes(b, nil)
	} else {
		b = wire.AppendBytes(b, t.Poster[:])
	}
	if b = wire.AppendInt(AppendLayering(b, t.Layering), int(t.BackChannel)); t.Prefix > 0 {
		return wire.AppendInt(wire.AppendInt(b, t.Delivery), t.Prefix/time.Millisecond)
	}
	return appendDelivery(b, t.Delivery)
}

func parseTitle(b []byte) (t Title, err error) {
	r := wire.NewReader(b)
	form := r.Int(math.MaxInt32)
	switch {
	case form == formLive:
		return parseLive(r)
	case form != formBroadcast && form != formShared && form != formGraph:
		return t, errOtherForm
	}
	t.Name = string(r.Bytes(MaxNameBytes))
	r.Fill(t.Root[:])
	t.FirstGroup = r.Int(maxGroups)
	encoded, sharing := r.Bytes(len(b)), []byte(nil)
	if form == formShared {
		sharing = r.Bytes(len(b))
	}
	copy(t.Poster[:], r.Bytes(len(t.Poster)))
	if r.Err() != nil || t.Name != CleanName(t.Name) {
		return t, wire.ErrMalformed
	}
	if t.Layering, err = ReadLayering(r); err != nil {
		return t, err
	}
	if t.BackChannel, t.Delivery = uint16(r.Int(math.MaxUint16)), readDelivery(r); r.More() {
		t.Prefix = time.Duration(r.Int64(plan.MaxDuration.Milliseconds())) * time.Millisecond
	}
	if t.Delivery.OnRequest() || form != formBroadcast || t.Stacking != Unlayered {
		t.Prefix = 0 // it means nothing to this version there
	}
	if r.Err() != nil {
		return t, r.Err()
	}
	switch t.Plan, err = plan.Parse(encoded); {
	case err != nil:
	case t.form() != form || !t.graphFits() || t.Plan.Shared && t.Stacking != Unlayered:
		err = wire.ErrMalformed
	case t.Plan.Shared:
		t.Plan, err = t.Plan.ReadSharing(wire.NewReader(sharing))
	}
	return t, err
}
