package catalog

import (
	"math"
	"net/netip"

	"pbstream/internal/wire"
)

const forEdges purpose = "pbstream edge 1\x00"

const formEdge = 1

// Edge is a server that holds the beginnings of other servers' titles. A viewer asks it which.
type Edge struct {
	Name        string // unique on the LAN
	BackChannel uint16 // its TCP port
}

// EdgePage returns the signed page with which an edge announces itself.
func (p Publisher) EdgePage(e Edge, edition uint64) ([]byte, error) {
	encoded := wire.AppendInt(wire.AppendBytes(wire.AppendInt(nil, formEdge), []byte(e.Name)), int(e.BackChannel))
	pages, err := p.sign(forEdges, [][]byte{encoded}, edition)
	if err != nil || len(pages) != 1 {
		return nil, errLongRecord
	}
	return pages[0], nil
}

func parseEdge(b []byte) (record[Edge], error) {
	r := wire.NewReader(b)
	if r.Int(math.MaxInt32) != formEdge {
		return record[Edge]{}, errOtherForm
	}
	e := Edge{Name: string(r.Bytes(MaxNameBytes)), BackChannel: uint16(r.Int(math.MaxUint16))}
	if r.Err() != nil || e.BackChannel == 0 || e.Name != CleanName(e.Name) {
		return record[Edge]{}, wire.ErrMalformed
	}
	return record[Edge]{value: e, name: e.Name}, nil
}

// EdgeListing is an edge as a client has heard of it.
type EdgeListing struct {
	Edge
	Address netip.Addr // from which the announcement came
}

// EdgeDirectory gathers the edges heard on a LAN, under the rules and limits of a Directory.
type EdgeDirectory struct{ register[Edge] }

// NewEdgeDirectory accepts only the trusted keys, or any key if there are none.
func NewEdgeDirectory(trusted []Key) *EdgeDirectory {
	return &EdgeDirectory{newRegister(forEdges, parseEdge, trusted)}
}

// Listings returns the edges on the air, in the order in which they were first heard. A page counts for one edge.
func (d *EdgeDirectory) Listings() (listings []EdgeListing) {
	for _, s := range d.order {
		if records := s.list(); len(records) > 0 {
			listings = append(listings, EdgeListing{records[0].value, s.address})
		}
	}
	return listings
}
