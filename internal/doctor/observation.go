package doctor

import (
	"net/netip"
	"time"

	"pbstream/pkg/transport"
)

// observation is all that was measured.
type observation struct {
	host    host
	catalog netip.AddrPort
	sources []netip.Addr // the only senders that were asked for

	stats        transport.ReceiverStats
	servers      []netip.Addr // whose packets were accepted
	largestBytes int          // of an accepted packet, on the wire
	onAir        int          // channels
	probes       []probeResult

	tapError error // why the wire could not be watched
	wire     wireSummary
}

// host describes this machine and its interface.
type host struct {
	iface     string
	mtuBytes  int
	addresses []netip.Addr
	loopback  bool
	noCarrier bool
	wireless  bool
	container bool // the interface is a container's virtual one, or the bridge behind that
	rpFilter  bool // Linux drops packets whose source it has no fitting route to
}

// probeResult is what became of one channel that was joined and then left.
type probeResult struct {
	Probe
	shared bool // another program on this host held the group, so the switch saw neither the join nor the leave

	expected, received int           // packets, from the first heard to the last
	firstAfterJoin     time.Duration // if any was received

	// From the wire.
	cameUnasked   bool
	lastAfterLeft time.Duration
}

// wireSummary is what came down the cable, whatever the host then did with it.
type wireSummary struct {
	queriers       []netip.Addr
	catalogSenders []netip.AddrPort // each with the port that it sent to
	fragments      int              // datagrams to our port that were cut up on the way
}
