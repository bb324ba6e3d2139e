package transport

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func TestInvalidConfigsAreExplained(t *testing.T) {
	host := netip.MustParseAddr("10.0.0.1")
	for want, c := range map[string]Config{
		"port is 0":                      {},
		"TTL of 256":                     {Port: 1, TTL: 256},
		"DSCP of 64":                     {Port: 1, DSCP: 64},
		"make one with NewKey":           {Port: 1, Key: &Key{}},
		"at most 10":                     {Port: 1, Sources: slices.Repeat([]netip.Addr{host}, 11)},
		"10.0.0.1 is not the IPv6":       {Port: 1, IPv6: true, Sources: []netip.Addr{host}},
		"239.1.1.1 is not the IPv4 addr": {Port: 1, Sources: []netip.Addr{netip.MustParseAddr("239.1.1.1")}},
	} {
		if _, err := c.complete(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Listen(Config{Port: 1}, nil); err == nil {
		t.Error("a receiver listens without a handler")
	}
	if _, err := NewKey(nil); err == nil {
		t.Error("an empty secret makes a key")
	}
}

func TestSourcesAreNormalised(t *testing.T) {
	host := netip.MustParseAddr("10.0.0.1")
	c, err := Config{Interface: &net.Interface{}, Port: 1, Sources: []netip.Addr{netip.AddrFrom16(host.As16()), host}}.complete()
	if err != nil || !slices.Equal(c.Sources, []netip.Addr{host}) {
		t.Errorf("got %v, %v", c.Sources, err)
	}
}

func TestGrowBufferSettlesForLess(t *testing.T) {
	refuseLarge := func(size int) error {
		if size > 600<<10 {
			return net.ErrClosed
		}
		return nil
	}
	if got := growBuffer(refuseLarge, 4<<20); got != 512<<10 {
		t.Errorf("got %d", got)
	}
}
