// Package viewer runs tuners on real sockets. A Client hears the catalogue, receives the titles that are being
// watched, and lets any number of viewings read them.
package viewer

import (
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// Config is what a client needs.
type Config struct {
	Transport transport.Config
	Groups    catalog.Groups
	Trust     []catalog.Key // empty: any server
	Spool     *spool.Spool  // may be nil for a client that only lists
	// Bandwidth is for each title if it is a multiple, and for all together if it is absolute. Without it, each
	// viewing takes what its plan calls sufficient, and layered titles take what the link is found to carry.
	Bandwidth units.Rate
	// Wish is what viewings of layered titles ask for unless they say otherwise. A quality that a title does
	// not have leaves it uncapped.
	Wish   Wish
	Policy tuner.Policy
	// Patience is how long a viewing that cannot go on waits for a silent server.
	Patience time.Duration
	// Standing keeps the catalogue and the posters up to date. Otherwise the catalogue is heard only when it is
	// needed, and takes nothing from the link during play.
	Standing bool
	// OneWay uses no back channel. Servers are asked for their catalogues while those do not arrive by multicast.
	OneWay  bool
	Servers []netip.AddrPort
	// Forgetful frees each segment as soon as it has been read.
	Forgetful bool
	Log       *slog.Logger
}

// housekeeping is how often a client looks for silence and shares out its bandwidth afresh.
const housekeeping = 250 * time.Millisecond

// Client is safe for concurrent use. One lock guards all of its state, its receptions' and its viewings'.
// Nothing that waits for a player, and no decoding, happens under it.
type Client struct {
	config   Config
	start    time.Time
	receiver *transport.Receiver

	mu        sync.Mutex
	closed    bool
	timer     *time.Timer
	wake      time.Duration // when the timer fires
	members   map[netip.Addr]int
	directory *catalog.Directory
	listed    signal
	listeners int // callers who wait for the catalogue
	side      sideGroups
	gallery   catalog.Gallery
	servers   servers
	edges     edges
	layers    map[transport.Content]*layer // of every reception
	order     []*reception                 // the longest watched, or longest idle, first
	feeds     map[transport.Content]*feed
	link      *tuner.Link // nil unless a layered title is being watched
	rejoined  time.Duration
	counts    counts
}

// New starts listening for the catalogue.
func New(config Config) (*Client, error) {
	c := &Client{
		config: config, start: time.Now(), members: map[netip.Addr]int{},
		directory: catalog.NewDirectory(config.Trust), layers: map[transport.Content]*layer{}, counts: newCounts(),
		feeds: map[transport.Content]*feed{}, edges: edges{EdgeDirectory: catalog.NewEdgeDirectory(config.Trust)},
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	var err error
	if c.receiver, err = transport.Listen(config.Transport, c.handle); err != nil {
		return nil, err
	}
	if err := c.hear(config.Groups.Catalog(), &c.side.catalog, true); err != nil {
		c.receiver.Close() // no handler can be waiting for the lock, as nothing is joined
		return nil, err
	}
	c.openServers()
	c.wake, c.timer = housekeeping, time.AfterFunc(housekeeping, c.tick)
	return c, nil
}

// Close leaves every group and frees the spool. Viewings end with an error.
func (c *Client) Close() {
	c.mu.Lock()
	c.closed = true
	c.timer.Stop()
	c.servers.close()
	for _, r := range c.order {
		r.drop(func(tuner.Channel) bool { return true })
		r.unseatAll()
		r.leaveChannels()
		r.changed.raise()
	}
	for _, f := range c.feeds {
		f.end(errClosed)
	}
	c.mu.Unlock()
	c.receiver.Close()
}

// Interface returns the name of the interface that the client listens on.
func (c *Client) Interface() string { return c.config.Transport.Interface.Name }

func (c *Client) now() time.Duration { return time.Since(c.start) }

func (c *Client) handle(packets []transport.Packet) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	now := c.now()
	for i := range packets {
		switch p := &packets[i]; p.Kind {
		case transport.KindSymbol:
			if l := c.layers[p.Content]; l != nil {
				l.take(now, p)
			} else {
				c.counts.unasked++
			}
		case transport.KindParcel:
			if f := c.feeds[p.Content]; f != nil {
				f.hear(now, p)
			} else if l := c.layers[p.Content]; l != nil && len(l.reception.viewings) > 0 {
				l.reception.takeParcel(now, p)
			} else {
				c.counts.unasked++
			}
		case transport.KindCatalog:
			c.servers.heardCatalog(now, p.Source)
			c.takePage(now, p)
		case transport.KindEdge:
			c.takeEdge(now, p)
		case transport.KindEntry:
			c.takeEntry(now, p)
		case transport.KindFileList:
			c.takeFileList(now, p)
		case transport.KindFile:
			c.takeFile(now, p)
		case transport.KindPoster:
			c.gallery.Add(p)
		}
	}
}

func (c *Client) takePage(now time.Duration, p *transport.Packet) {
	version := c.directory.Version()
	c.counts.pages[c.directory.Add(now, p.Payload, p.Source)]++
	if c.directory.Version() != version {
		c.listed.raise()
	}
}

func (c *Client) tick() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return
	}
	now := c.now()
	c.wake = now + housekeeping
	c.timer.Reset(housekeeping)
	c.tendTrust(now)
	c.stepLink(now)
	c.share()
	silent, retimable := c.tendFeeds(now), false
	for _, r := range c.order {
		retimable = r.watchTimetable(now) || retimable
		silent = r.watchSilence(now) || silent
		r.step(now)
		r.countWaste()
	}
	c.tendSideGroups(now, silent, retimable)
}

// wakeAt has the timer fire no later than the given time.
func (c *Client) wakeAt(at time.Duration) {
	if at < c.wake {
		c.wake = at
		c.timer.Reset(at - c.now())
	}
}

// join and leave count their callers, as two servers may have chosen the same group.
func (c *Client) join(group netip.Addr) error {
	if c.members[group] == 0 {
		if err := c.receiver.Join(group); err != nil {
			return err
		}
		c.counts.joins++
	}
	c.members[group]++
	return nil
}

func (c *Client) leave(group netip.Addr) {
	if c.members[group]--; c.members[group] > 0 {
		return
	}
	delete(c.members, group)
	if err := c.receiver.Leave(group); err != nil {
		c.config.Log.Warn("cannot leave a group", "group", group, "error", err)
	}
}

// signal wakes all who wait for a change. Its methods are called under the client's lock.
type signal struct{ waiting chan struct{} }

func (s *signal) next() <-chan struct{} {
	if s.waiting == nil {
		s.waiting = make(chan struct{})
	}
	return s.waiting
}

func (s *signal) raise() {
	if s.waiting != nil {
		close(s.waiting)
		s.waiting = nil
	}
}
