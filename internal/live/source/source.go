// Package source reads a live feed's bytes from standard input or from UDP.
package source

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strings"
)

// Address is where a feed comes from. The zero value is standard input.
type Address struct {
	listen netip.AddrPort
	iface  string     // on which to join a group; empty for the server's
	sender netip.Addr // the only host that is heard, if valid
}

// Parse reads "-" or "udp://ADDR:PORT", with the options ?from=HOST and, for a group, ?iface=NAME.
func Parse(text string) (a Address, err error) {
	if text == "-" {
		return a, nil
	}
	u, err := url.Parse(strings.Replace(text, "://@", "://", 1)) // as VLC writes it
	if err != nil || u.Scheme != "udp" {
		return a, fmt.Errorf("%q is not a source; write - for standard input or udp://ADDR:PORT, and pipe any other through `ffmpeg -re -i SOURCE -c copy -f mpegts -`", text)
	}
	host := u.Hostname()
	if known, ok := map[string]string{"": "0.0.0.0", "localhost": "127.0.0.1"}[host]; ok {
		host = known
	}
	if a.listen, err = netip.ParseAddrPort(net.JoinHostPort(host, u.Port())); err != nil || a.listen.Port() == 0 {
		return Address{}, fmt.Errorf("%q needs an address of this machine, or a group, and a port; write it like udp://127.0.0.1:5000", text)
	}
	for option, values := range u.Query() {
		switch {
		case option == "from":
			if a.sender, err = netip.ParseAddr(values[0]); err != nil {
				return Address{}, fmt.Errorf("from=%q is not an IP address; give the sender's", values[0])
			}
		case option == "iface" && a.listen.Addr().IsMulticast():
			a.iface = values[0]
		default:
			return Address{}, fmt.Errorf("%q has the option %q; a source takes only from=ADDR and, for a group, iface=NAME", text, option)
		}
	}
	return a, nil
}

// IsInput reports whether the source is standard input.
func (a Address) IsInput() bool { return !a.listen.IsValid() }

// Exposed reports whether any host that reaches the port can put pictures on the air.
func (a Address) Exposed() bool {
	return !a.IsInput() && !a.listen.Addr().IsLoopback() && !a.sender.IsValid()
}

// Clashes reports whether two sources would take each other's data.
func (a Address) Clashes(other Address) bool { return a.listen == other.listen }

func (a Address) String() string {
	if a.IsInput() {
		return "standard input"
	}
	return "udp://" + a.listen.String()
}

// Open starts listening. A group is joined on iface unless the address names another. A read needs ReadBytes of room.
func (a Address) Open(iface *net.Interface) (io.ReadCloser, error) {
	if a.IsInput() {
		return io.NopCloser(os.Stdin), nil
	}
	socket, err := a.listenUDP(iface)
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		err = failed.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %v: %w; choose an address of this machine and a free port", a, err)
	}
	return socket, nil
}
