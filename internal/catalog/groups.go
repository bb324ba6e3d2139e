package catalog

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A range has at most this many groups. Ethernet keeps 23 bits of an IPv4 group, so no two of them share a
// MAC address.
const maxGroups = 1 << 22

// The first groups of a range are well known. Titles take the rest.
const (
	fileListGroup = 0
	CatalogGroup  = 1
	posterGroup   = 2
	fileGroup     = 3 // in a narrow range
	firstTitle    = 4 // in a narrow range
)

// A wide range has groups to spare. A server spreads its entries over some, and picks one of others for its files.
const (
	wideRange                    = 1 << 14
	firstEntryGroup, entryGroups = 16, 16
	firstFileGroup, fileGroups   = 32, 32
	wideStep                     = 64 // aligned runs overlap another server's half as often
)

// The default ranges are administratively scoped. They are wide, so that servers that know nothing of each
// other choose different groups.
const (
	DefaultGroups     = "239.192.0.0/10"
	DefaultGroupsIPv6 = "ff15::7040:0/106"
)

// Groups is the range of multicast addresses that servers and clients agree on. A catalogue names groups by their
// index in it, so nothing on the wire can make a client join any other.
type Groups struct {
	prefix netip.Prefix
	skip   int
	count  int
}

// ParseGroups reads a prefix such as "239.192.0.0/10".
func ParseGroups(text string) (Groups, error) {
	prefix, err := netip.ParsePrefix(strings.TrimSpace(text))
	if err != nil || !prefix.Masked().Addr().IsMulticast() || prefix.Addr().Is4In6() {
		return Groups{}, fmt.Errorf("%q is not a range of multicast groups; write it like %s", text, DefaultGroups)
	}
	g := Groups{prefix: prefix.Masked(), count: 1 << min(22, prefix.Addr().BitLen()-prefix.Bits())}
	// Switches flood x.0.0.y and x.128.0.y to every port, as they share MAC addresses with routing protocols.
	if low := g.prefix.Addr().As16(); low[13]&0x7f == 0 && low[14] == 0 {
		g.skip, g.count = 256, g.count-256
	}
	if g.count < 16 {
		return Groups{}, fmt.Errorf("%s has fewer than 16 groups that switches do not flood; use a range like %s", prefix, DefaultGroups)
	}
	return g, nil
}

func (g Groups) String() string { return g.prefix.String() }

// IPv6 reports the range's address family.
func (g Groups) IPv6() bool { return g.prefix.Addr().Is6() }

// Catalog returns the group on which every server's catalogue cycles.
func (g Groups) Catalog() netip.Addr { return g.At(CatalogGroup) }

// Posters returns the group on which posters cycle.
func (g Groups) Posters() netip.Addr { return g.At(posterGroup) }

// FileList returns the group on which every server's list of shared files cycles.
func (g Groups) FileList() netip.Addr { return g.At(fileListGroup) }

// PlaceFiles chooses the group on which a server's shared files cycle.
func (g Groups) PlaceFiles(key Key, shelf Shelf) int {
	if g.count < wideRange {
		return fileGroup
	}
	return firstFileGroup + int(sha256.Sum256(append(key[:], shelf[:]...))[0])%fileGroups
}

// placeEntry chooses one of so many groups for a full entry.
func (g Groups) placeEntry(entry Hash, among int) int {
	if g.count < wideRange {
		return posterGroup
	}
	return firstEntryGroup + int(entry[0])%min(among, entryGroups)
}

// At returns the group with an index. It wraps around within the range.
func (g Groups) At(index int) netip.Addr {
	raw := g.prefix.Addr().AsSlice()
	low := raw[len(raw)-4:]
	binary.BigEndian.PutUint32(low, binary.BigEndian.Uint32(low)+uint32(g.skip+index%g.count))
	addr, _ := netip.AddrFromSlice(raw) // it has the length that it had
	return addr
}

// Place chooses a title's first group, clear of the titles already placed. The choice follows from the key and
// the content, so a restarted server makes it again and another server most likely does not.
func (g Groups) Place(key Key, t Title, placed []Title) (int, error) {
	return g.placeBelow(g.count, key, t, placed)
}

func (g Groups) placeBelow(end int, key Key, t Title, placed []Title) (int, error) {
	id, channels := t.ID(), t.Channels()
	hash := sha256.Sum256(append(key[:], id[:]...))
	step, first := wideStep, wideStep
	start := int(binary.BigEndian.Uint32(hash[:]) >> 1)
	if g.count < wideRange {
		step, first, start = 1, firstTitle, 0 // a narrow range is filled without gaps
	}
	places := (end - first - channels + step) / step
	for try := range places {
		at := first + (start%places+try)%places*step
		if !slices.ContainsFunc(placed, func(other Title) bool {
			return at < other.FirstGroup+other.Channels() && other.FirstGroup < at+channels
		}) {
			return at, nil
		}
	}
	return 0, fmt.Errorf("%v has no room for %d more groups; widen --groups or lower --channels", g, channels)
}
