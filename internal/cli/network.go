package cli

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

// Wire are the flags that decide what packets look like. Servers and clients must agree on them.
type Wire struct {
	IPv6    bool   `name:"ipv6" group:"Network" help:"Use IPv6 multicast."`
	Groups  string `group:"Network" placeholder:"RANGE" help:"The multicast groups to use (default: 239.192.0.0/10, or ff15::7040:0/106 with --ipv6)."`
	KeyFile string `group:"Network" placeholder:"FILE" help:"A shared secret of at least 16 bytes. It encrypts and authenticates every packet."`
}

// Range returns the groups.
func (w Wire) Range() (catalog.Groups, error) {
	standard := catalog.DefaultGroups
	if w.IPv6 {
		standard = catalog.DefaultGroupsIPv6
	}
	groups, err := catalog.ParseGroups(cmp.Or(w.Groups, standard))
	switch {
	case err != nil:
		return groups, Usage("--groups: " + err.Error())
	case w.IPv6 && !groups.IPv6():
		return groups, Usage("--groups names IPv4 groups; drop --ipv6, or use a range like " + standard)
	}
	return groups, nil
}

// Network are the flags of every command that opens a socket.
type Network struct {
	Iface  string `group:"Network" placeholder:"NAME" help:"The network interface, or auto (default: loopback, so nothing leaves this machine)."`
	Port   uint16 `group:"Network" default:"8472" help:"The UDP port of all groups."`
	OneWay bool   `group:"Network" help:"Use multicast alone, and no back channel from client to server."`
}

// Open finds the interface and reads the key.
func (n Network) Open(w Wire, log *slog.Logger) (c transport.Config, groups catalog.Groups, err error) {
	if groups, err = w.Range(); err != nil {
		return c, groups, err
	}
	if n.Port == 0 {
		return c, groups, Usage("--port must be between 1 and 65535")
	}
	c = transport.Config{IPv6: groups.IPv6(), Port: n.Port, Log: log}
	if c.Interface, err = transport.FindInterface(n.Iface, c.IPv6); err != nil {
		return c, groups, err
	}
	if w.KeyFile != "" {
		c.Key, err = readKey(w.KeyFile)
	}
	return c, groups, err
}

// Announce logs where a program works, and how to leave loopback if it is there.
func Announce(log *slog.Logger, doing string, c transport.Config) {
	if c.Interface.Flags&net.FlagLoopback == 0 {
		log.Info(doing + " on " + c.Interface.Name)
		return
	}
	hint := "this machine has no other interface that could be used"
	if others := transport.Interfaces(c.IPv6); len(others) > 0 {
		hint = "for the network, add --iface with one of: " + strings.Join(others, ", ")
	}
	log.Info(fmt.Sprintf("%s on loopback (%s), so on this machine only; %s", doing, c.Interface.Name, hint))
}
