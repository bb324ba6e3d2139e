package main

import (
	"log/slog"
	"net"
	"net/netip"

	"pbstream/internal/backchannel"
	"pbstream/internal/monitor"
	"pbstream/pkg/transport"
)

// listen opens --http, and then --back-channel if that is given. The caller must close them.
func (f sendFlags) listen(sending transport.Config, log *slog.Logger) ([]net.Listener, error) {
	all, err := f.listenHTTP(sending, log)
	if err != nil || f.BackChannel == "" || f.OneWay {
		return []net.Listener{all}, err
	}
	alone, err := listenAt("--back-channel", f.BackChannel)
	if err != nil {
		all.Close()
	}
	return []net.Listener{all, alone}, err
}

// listenHTTP insists only on a port that was asked for. Clients learn the port from the catalogue, so any serves them.
func (f sendFlags) listenHTTP(sending transport.Config, log *slog.Logger) (net.Listener, error) {
	if f.HTTP != "" {
		return listenAt("--http", f.HTTP)
	}
	listener, err := listenAt("--http", defaultHTTP(sending))
	if err == nil {
		return listener, nil
	}
	listener, other := listenAt("--http", netip.AddrPortFrom(addressOf(sending), 0).String())
	if other != nil {
		return nil, err
	}
	log.Warn(defaultHTTP(sending) + " is taken, so this server answers at " + listener.Addr().String() + "; for a lasting port, add --http HOST:PORT")
	return listener, nil
}

func listenAt(flag, address string) (net.Listener, error) {
	return monitor.ListenFor(flag, address, backchannel.Connections())
}

// metricsURL has the interface's address for a port that is open on all.
func metricsURL(listener net.Listener, sending transport.Config) string {
	at := listener.Addr().(*net.TCPAddr).AddrPort()
	address := at.Addr().Unmap()
	if address.IsUnspecified() {
		address = addressOf(sending)
	}
	return "http://" + netip.AddrPortFrom(address, at.Port()).String() + "/metrics"
}

func defaultHTTP(c transport.Config) string { return netip.AddrPortFrom(addressOf(c), 8470).String() }

// addressOf returns the interface's address of the family in use, or loopback's if others could not reach any.
func addressOf(c transport.Config) netip.Addr {
	best := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	addresses, _ := c.Interface.Addrs() // without any, loopback serves
	for _, address := range addresses {
		prefix, err := netip.ParsePrefix(address.String())
		if a := prefix.Addr(); err == nil && (a.Is4() || a.IsGlobalUnicast()) {
			if a.Is6() == c.IPv6 {
				return a
			}
			best = a
		}
	}
	return best
}
