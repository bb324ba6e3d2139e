package transport

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
)

// Linux allows a membership ten sources unless igmp_max_msf is raised.
const maxSources = 10

// Config says where and how to send or receive.
type Config struct {
	Interface *net.Interface // nil: loopback
	IPv6      bool           // the family of all groups and sources
	Port      uint16         // the one UDP port of all groups
	Key       *Key           // nil: packets travel in the clear
	Log       *slog.Logger   // nil: nothing is logged

	// For sending.
	TTL  int // up to 255; 0 means 1, which no router forwards
	DSCP int // the traffic class, from 0 to 63

	// For receiving: the only senders to hear, at most ten. The joins are source-specific where the system has such
	// joins, and packets are filtered everywhere. Empty means any sender.
	Sources []netip.Addr

	// portable lets tests on Linux take the path of the other systems.
	portable bool
}

// complete checks c and fills in its defaults.
func (c Config) complete() (Config, error) {
	switch {
	case c.Port == 0:
		return c, errors.New("the UDP port is 0; choose one from 1 to 65535")
	case c.TTL < 0 || c.TTL > 255:
		return c, fmt.Errorf("a TTL of %d is impossible; choose one from 1 to 255", c.TTL)
	case c.DSCP < 0 || c.DSCP > 63:
		return c, fmt.Errorf("a DSCP of %d is impossible; choose one from 0 to 63", c.DSCP)
	case c.Key != nil && c.Key.aead == nil:
		return c, errors.New("the key has no secret; make one with NewKey")
	case len(c.Sources) > maxSources:
		return c, fmt.Errorf("%d sources are too many; name at most %d, or none to hear all", len(c.Sources), maxSources)
	}
	c.TTL = max(c.TTL, 1)
	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	var err error
	if c.Sources, err = distinctSources(c.Sources, c.IPv6); err != nil {
		return c, err
	}
	if c.Interface == nil {
		c.Interface, err = FindInterface("", c.IPv6)
		return c, err
	}
	return c, checkLoopback(c.Interface, c.IPv6)
}

// distinctSources returns the sources in the form in which packets report them, each once.
func distinctSources(sources []netip.Addr, ipv6 bool) ([]netip.Addr, error) {
	var distinct []netip.Addr
	for _, source := range sources {
		source = source.Unmap().WithZone("")
		if !source.IsValid() || source.Is6() != ipv6 || source.IsMulticast() || source.IsUnspecified() {
			return nil, fmt.Errorf("the source %v is not the %s address of a host", source, familyName(ipv6))
		}
		if !slices.Contains(distinct, source) {
			distinct = append(distinct, source)
		}
	}
	return distinct, nil
}

func (c *Config) checkGroup(group netip.Addr) error {
	if !group.IsMulticast() || group.Is6() != c.IPv6 || group.Is4In6() || group.Zone() != "" {
		return fmt.Errorf("%v is not an %s multicast group", group, familyName(c.IPv6))
	}
	return nil
}

func familyName(ipv6 bool) string {
	if ipv6 {
		return "IPv6"
	}
	return "IPv4"
}

func udpNetwork(ipv6 bool) string {
	if ipv6 {
		return "udp6"
	}
	return "udp4"
}
