package viewer

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

// pollInterval is how often a catalogue that is not heard is fetched. It is well within catalog.Expiry.
const pollInterval = 3 * time.Second

// servers are the client's ways to the back channels.
type servers struct {
	clients map[netip.AddrPort]*backchannel.Client
	named   []*namedServer
	ctx     context.Context // ends with the client
	stop    context.CancelFunc
}

// namedServer is one of Config.Servers.
type namedServer struct {
	client  *backchannel.Client
	heard   time.Duration // until when its catalogue counts as arriving by multicast
	next    time.Duration // the next poll
	busy    bool
	tried   bool // its first poll is over
	failure error
}

func (c *Client) openServers() {
	s := &c.servers
	s.clients = map[netip.AddrPort]*backchannel.Client{}
	s.ctx, s.stop = context.WithCancel(context.Background())
	for _, address := range c.config.Servers {
		s.named = append(s.named, &namedServer{client: backchannel.NewClient(address, c.config.Transport.Key)})
	}
	c.pollServers(0)
}

func (s *servers) close() {
	s.stop()
	for _, client := range s.clients {
		client.Close()
	}
	for _, named := range s.named {
		named.client.Close()
	}
}

// backChannel returns the way to a title's server, or nil if there is none. That is only ever the address that its
// catalogue came from, so nothing in an entry can send a client elsewhere.
func (c *Client) backChannel(l catalog.Listing) *backchannel.Client {
	const remembered = 256
	if c.config.OneWay || l.BackChannel == 0 {
		return nil
	}
	address, iface := l.Address, c.config.Transport.Interface
	if named := c.servers.at(address); named != nil && (named.client.Server().Port() == l.BackChannel || named.heard == 0) {
		return named.client // whose port may be a forwarded one
	}
	switch {
	case iface.Flags&net.FlagLoopback != 0: // where the system may give packets any of its addresses, or none
		address = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	case !address.IsGlobalUnicast() && !address.IsLinkLocalUnicast():
		return nil
	case address.Is6() && address.IsLinkLocalUnicast():
		address = address.WithZone(iface.Name)
	}
	server, known := netip.AddrPortFrom(address, l.BackChannel), c.servers.clients
	if known[server] == nil {
		if len(known) == remembered {
			clear(known) // those in use stay so, and idle connections end by themselves
		}
		known[server] = backchannel.NewClient(server, c.config.Transport.Key)
	}
	return known[server]
}

func (s *servers) at(address netip.Addr) *namedServer {
	if i := slices.IndexFunc(s.named, func(n *namedServer) bool { return n.client.Server().Addr().WithZone("") == address }); i >= 0 {
		return s.named[i]
	}
	return nil
}

// heardCatalog notes a page that has come by multicast.
func (s *servers) heardCatalog(now time.Duration, from netip.Addr) {
	if named := s.at(from); named != nil {
		named.heard = now + pollInterval
	}
}

// pollServers fetches what the catalogue's groups that are joined would bring, from the named servers that are not heard.
func (c *Client) pollServers(now time.Duration) {
	for _, s := range c.servers.named {
		groups := slices.Clone(c.side.entries.joined)
		if s.busy || now < s.heard || !c.side.catalog || now < s.next && (len(groups) == 0 || s.failure != nil) {
			continue
		}
		if now >= s.next {
			groups, s.next = append(groups, catalog.CatalogGroup), now+pollInterval
		}
		s.busy = true
		go c.poll(s, groups)
	}
}

func (c *Client) poll(s *namedServer, groups []int) {
	var err error
	for _, group := range groups {
		if err == nil {
			err = s.client.Catalog(c.servers.ctx, group, func(p transport.Packet) { c.takeFetched(&p) })
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	defer c.listed.raise()
	if s.busy, s.tried, s.failure = false, true, nil; err != nil {
		s.failure, s.next = fmt.Errorf("cannot get the catalogue from --server %v: %w", s.client.Server(), err), c.now()+pollInterval/3
	}
}

func (c *Client) takeFetched(p *transport.Packet) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.closed:
	case p.Kind == transport.KindEntry:
		c.takeEntry(c.now(), p)
	default:
		c.takePage(c.now(), p)
		c.directory.Vouch(p.Payload)
	}
}

// asking reports whether a named server's first catalogue is on its way.
func (s *servers) asking() bool {
	return slices.ContainsFunc(s.named, func(n *namedServer) bool { return !n.tried })
}

// failure returns why a named server gives no catalogue, if one does not.
func (s *servers) failure() error {
	for _, named := range s.named {
		if named.failure != nil {
			return named.failure
		}
	}
	return nil
}
