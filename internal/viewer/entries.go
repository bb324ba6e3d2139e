package viewer

import (
	"context"
	"maps"
	"slices"
	"time"

	"pbstream/pkg/transport"
)

const (
	// entryWait is how long a client waits for an entry that a summary has promised. The largest library
	// repeats each in that time at least twice.
	entryWait = 10 * time.Second
	// entryTurn is how long a client that gathers all entries stays on a group that brings none.
	entryTurn = 2 * time.Second
)

// entryGroups is the client's membership of the groups on which a large library's full entries cycle.
type entryGroups struct {
	joined    []int // by index
	gatherers int   // callers of Gather
	// All entries are gathered from one group at a time, which bounds the load on the link.
	turn   int
	gained time.Duration // when the turn began, or an entry last came
}

func (c *Client) takeEntry(now time.Duration, p *transport.Packet) {
	version := c.directory.Version()
	if c.directory.AddEntry(p); c.directory.Version() == version {
		return
	}
	c.side.entries.gained = now
	c.tendEntries(now)
	c.listed.raise()
}

// tendEntries joins the groups of the entries that someone waits for, and leaves the others.
func (c *Client) tendEntries(now time.Duration) {
	e := &c.side.entries
	var wanted []int
	if c.side.catalog { // or nothing would tell when an entry is no longer sent
		wanted = c.directory.Asked()
		if c.config.Standing || e.gatherers > 0 {
			wanted = append(wanted, e.take(now, c.directory.Lacking())...)
		}
	}
	c.hearOnly(&e.joined, wanted)
}

// take returns the group whose turn it is, or none if no entry is lacking.
func (e *entryGroups) take(now time.Duration, lacking map[int]int) []int {
	if len(lacking) == 0 {
		return nil
	}
	if lacking[e.turn] == 0 || now-e.gained >= entryTurn {
		groups := slices.Sorted(maps.Keys(lacking))
		next, _ := slices.BinarySearch(groups, e.turn+1)
		e.turn, e.gained = groups[next%len(groups)], now
	}
	return []int{e.turn}
}

// Gather waits until every listed title's full entry has arrived, or none has come for some seconds, or the client
// has listened for wait if that is given. A small library's entries come with its catalogue.
func (c *Client) Gather(ctx context.Context, wait time.Duration) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.side.entries.gatherers++
	defer func() { c.side.entries.gatherers-- }()
	fewest, gained := c.directory.Count()+1, c.now()
	return c.until(ctx, func(now time.Duration) bool {
		c.tendEntries(now)
		lacking := 0
		for _, count := range c.directory.Lacking() {
			lacking += count
		}
		if lacking < fewest {
			fewest, gained = lacking, now
		}
		return lacking == 0 || now-gained >= usualWait || (wait > 0 && now >= wait)
	})
}
