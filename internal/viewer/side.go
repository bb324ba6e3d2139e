package viewer

import (
	"net/netip"
	"slices"
	"time"
)

// sideGroups is the client's membership of the well-known groups.
type sideGroups struct {
	catalog, posters bool
	version          uint64 // of the directory, when the gallery was last told of it
	entries          entryGroups
	files            sharedFiles
}

// hear joins or leaves a well-known group.
func (c *Client) hear(group netip.Addr, joined *bool, want bool) error {
	switch {
	case want && !*joined:
		if err := c.join(group); err != nil {
			return err
		}
	case !want && *joined:
		c.leave(group)
	}
	*joined = want
	return nil
}

// hearOnly joins and leaves groups, by their index, until those joined are those wanted. A join that fails is tried
// again at the next call.
func (c *Client) hearOnly(joined *[]int, wanted []int) {
	*joined = slices.DeleteFunc(*joined, func(group int) bool {
		gone := !slices.Contains(wanted, group)
		if gone {
			c.leave(c.config.Groups.At(group))
		}
		return gone
	})
	for _, group := range wanted {
		if !slices.Contains(*joined, group) && c.join(c.config.Groups.At(group)) == nil {
			*joined = append(*joined, group)
		}
	}
}

// tendSideGroups keeps the catalogue and the posters as fresh as they need to be. silent says that a joined
// channel has gone quiet, in which case the catalogue may tell why. retimable says that a title is coming in whose
// timetable may change.
func (c *Client) tendSideGroups(now time.Duration, silent, retimable bool) {
	silent = c.tendFiles(now) || silent
	if c.side.catalog {
		c.directory.Expire(now)
		c.edges.Expire(now)
	}
	if version := c.directory.Version(); c.config.Standing && version != c.side.version {
		c.side.version = version
		c.gallery.Keep(c.directory.Listings())
	}
	// A join that fails is tried again at the next tick, and silence is what the user is told of.
	_ = c.hear(c.config.Groups.Catalog(), &c.side.catalog, c.config.Standing || silent || retimable || c.listeners > 0 || now <= rivalWait)
	_ = c.hear(c.config.Groups.Posters(), &c.side.posters, c.gallery.Lacking())
	c.tendEntries(now)
	c.pollServers(now)

	servers, _ := c.directory.Servers()
	deaf := c.side.catalog && servers == 0
	if since := now - c.rejoined; (silent && since >= silence) || (deaf && since >= 2*silence) {
		c.rejoined = now
		c.counts.rejoins++
		if err := c.receiver.Rejoin(); err != nil {
			c.config.Log.Debug("cannot renew the memberships yet", "error", err)
		}
	}
}
