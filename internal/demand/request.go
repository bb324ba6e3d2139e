// Package demand is what a server and its viewers agree on about merged streams: a viewer's request, the programme that
// answers it, and where a title is cut into parcels. Package runner is the server's side, and follow the viewer's.
// docs/protocol.md gives the formats.
package demand

import (
	"math"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/wire"
)

const (
	// Route is the back channel's route for a Request. Its frames are Programmes.
	Route = "watch"
	// Hold is how long an answer stays open, or in a large audience the time between its pulses. The viewer asks again
	// when it ends, which shows that it is still there.
	Hold = 2 * time.Second
	// Lease is how long after its last request, and any Rest or longer hold, a viewer counts as gone. One that hangs up is gone at once.
	Lease = 5 * time.Second
	// Notice is how long before its slot a programme is settled, beside the time of a join. In that time it reaches
	// the viewers, and the slot's parcels come from the disk.
	Notice = 60 * time.Millisecond
	// MaxParcel is above every parcel's number.
	MaxParcel = 1 << 40
	// MaxChannels is the most that a request can name.
	MaxChannels = 1024
)

// Token is a random name for one viewer's way from one place in a title. A seek takes a new one.
type Token [16]byte

// Request says that a viewer is there. If the server does not know the token, the viewer arrives.
type Request struct {
	Title catalog.ID
	Token Token
	From  int64 // the first parcel that the viewer wants, if it arrives
	// Narrow says that its link carries one stream and not two, so that it cannot merge.
	Narrow bool
	// Brief asks for no programme, and for an answer at once. It never makes a viewer arrive.
	Brief bool
	// Channels are those that a viewer hears who has been sent to the title's broadcast, counted through all layers. Of
	// two requests that cross, that with the higher Serial counts.
	Serial   int64
	Channels []int
}

// Append appends the request as the body of a call.
func (r Request) Append(b []byte) []byte {
	b = wire.AppendInt(append(append(b, r.Title[:]...), r.Token[:]...), r.From)
	b = appendFlag(appendFlag(b, r.Narrow), r.Brief)
	b = wire.AppendInt(wire.AppendInt(b, r.Serial), len(r.Channels))
	for _, channel := range r.Channels {
		b = wire.AppendInt(b, channel)
	}
	return b
}

// ParseRequest reads what Append has written.
func ParseRequest(body []byte) (r Request, err error) {
	fields := wire.NewReader(body)
	fields.Fill(r.Title[:])
	fields.Fill(r.Token[:])
	r.From, r.Narrow, r.Brief, r.Serial = fields.Int64(MaxParcel-1), fields.Int(1) == 1, fields.Int(1) == 1, fields.Int64(math.MaxInt64)
	for range fields.Int(MaxChannels) {
		r.Channels = append(r.Channels, fields.Int(catalog.MaxLayers*plan.MaxChannels-1))
	}
	return r, fields.Err()
}

func appendFlag(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}
