// Package doctor finds out what a network does to multicast, and says what to change.
//
// It only listens: it joins and leaves a few of the channels that a server has on the air. Measuring and diagnosing
// are apart. The first fills an observation, and the second is a pure function of that.
package doctor

import (
	"context"
	"net/netip"
	"time"

	"pbstream/pkg/transport"
)

// Config says what to examine.
type Config struct {
	Transport transport.Config
	Catalog   netip.Addr // the catalogue's group
	// Channels returns the channels on the air, or none if it has heard no catalogue by the time that ctx ends.
	Channels func(ctx context.Context) []Probe
}

// Probe is a channel on the air.
type Probe struct {
	Group    netip.Addr
	Interval time.Duration // between packets
	Batch    int           // packets sent together
	Planned  Allowance     // of the channel's title; zero if that is not known
	Part     Part          // zero if the channel has the group to itself
}

// Part is the packets that are numbered together, on a group that carries several such.
type Part struct {
	Content            transport.Content
	FirstBlock, Blocks int
}

func (part Part) has(p *transport.Packet) bool {
	block := int(p.Block) - part.FirstBlock
	return part.Blocks == 0 || p.Content == part.Content && block >= 0 && block < part.Blocks
}

func (p Probe) period() time.Duration {
	return p.Interval * time.Duration(max(p.Batch, 1))
}

// Allowance is the worst network that a plan was made for.
type Allowance struct {
	Loss                      float64 // a fraction of the packets
	JoinLatency, LeaveLatency time.Duration
}

// usualAllowance stands in for one that is not known.
var usualAllowance = Allowance{Loss: 0.02, JoinLatency: 20 * time.Millisecond, LeaveLatency: 100 * time.Millisecond}

// The phases of an examination.
const (
	catalogPhase  = 2500 * time.Millisecond // at most, waiting for the catalogue
	unjoinedPhase = 500 * time.Millisecond  // watching for channels that come unasked
	joinedPhase   = 2500 * time.Millisecond // measuring join latency and loss
	leftPhase     = 4 * time.Second         // measuring leave latency, which is 2 to 3 s without fast leave
)

// Run examines the network for under ten seconds. What is wrong with it goes into the report; an error means that it
// could not be examined, or that ctx ended.
//
// Leave latency, flooding and queriers show only to a packet socket, which needs Linux and CAP_NET_RAW. Without one the
// report says that they were not measured.
func Run(ctx context.Context, c Config) (Report, error) {
	if c.Transport.Interface == nil {
		var err error
		if c.Transport.Interface, err = transport.FindInterface("", c.Transport.IPv6); err != nil {
			return Report{}, err
		}
	}
	o, err := observe(ctx, c)
	if err != nil {
		return Report{}, err
	}
	return diagnose(o), nil
}
