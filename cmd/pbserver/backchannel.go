package main

import (
	"log/slog"
	"net"
	"net/netip"
	"slices"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/cli"
	"pbstream/internal/server"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// backChannelFlags say where clients can ask things of a server, and how much.
type backChannelFlags struct {
	BackChannel          string     `group:"Back channel" placeholder:"HOST:PORT" help:"Serve the back channel here too, and nothing else, so that --http can be out of viewers' reach."`
	BackChannelBandwidth units.Rate `group:"Back channel" default:"200M" placeholder:"RATE" help:"The most that is sent at clients' request, over HTTP and as streams. What goes over HTTP comes on top of --total-bandwidth."`
	ClientRequests       int        `group:"Back channel" default:"500" help:"Requests that one address may make in a second."`
	ClientStreams        int        `group:"Back channel" default:"128" help:"Answers that one address may have open at once."`
}

func (f backChannelFlags) limits() (limit.Limits, error) {
	const leastBandwidth, most = 200_000, 1_000_000
	limits := limit.Limits{Bandwidth: f.BackChannelBandwidth.Bits, Requests: f.ClientRequests, Streams: f.ClientStreams}
	switch {
	case limits.Bandwidth < leastBandwidth:
		return limits, cli.Usage("--back-channel-bandwidth must be in bits a second, such as 200M, and at least 200k; --one-way offers no back channel")
	case limits.Requests < 1 || limits.Requests > most:
		return limits, cli.Usage("--client-requests must be between 1 and 1000000")
	case limits.Streams < 1 || limits.Streams > most:
		return limits, cli.Usage("--client-streams must be between 1 and 1000000")
	}
	return limits, nil
}

// backChannel returns what the server offers on a port. Clients call only the address that the catalogue
// comes from, so a port on another address is of no use to them.
func (f sendFlags) backChannel(listener net.Listener, sending transport.Config, log *slog.Logger) (b server.BackChannel, err error) {
	if b.Limits, err = f.limits(); err != nil || f.OneWay {
		return b, err
	}
	at := listener.Addr().(*net.TCPAddr).AddrPort()
	address := at.Addr().Unmap().WithZone("")
	own, _ := sending.Interface.Addrs() // without any, only a port on all addresses serves
	if address.IsUnspecified() || address.Is6() == sending.IPv6 && slices.ContainsFunc(own, func(a net.Addr) bool {
		prefix, err := netip.ParsePrefix(a.String())
		return err == nil && prefix.Addr() == address
	}) {
		b.Port = at.Port()
		return b, nil
	}
	log.Info("offering no back channel, as clients on " + sending.Interface.Name + " would not call " + address.String() + "; for one, add --back-channel :8473")
	return b, nil
}
