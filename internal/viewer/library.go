package viewer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

const (
	// settle is how long a client listens before it takes what it has heard for all that there is.
	settle = time.Second
	// usualWait is how long it listens for a first server.
	usualWait = 5 * time.Second
	// longestWait bounds the listening to catalogues that are still growing when usualWait is over.
	longestWait = 30 * time.Second
)

// lists is what await needs of a directory of titles or of files.
type lists interface {
	Servers() (count int, whole bool)
	Count() int
	Version() uint64
}

// until calls done under the lock, which the caller holds, whenever the listings may have changed.
func (c *Client) until(ctx context.Context, done func(now time.Duration) bool) error {
	c.listeners++
	defer func() { c.listeners-- }()
	if err := c.hear(c.config.Groups.Catalog(), &c.side.catalog, true); err != nil {
		return err
	}
	for !done(c.now()) {
		listed := c.listed.next()
		c.mu.Unlock()
		select {
		case <-listed:
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
		}
		c.mu.Lock()
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// await calls look under the lock, which the caller holds, until it is content or the client has listened for long
// enough: for wait if that is given, and otherwise until the lists seem whole.
func (c *Client) await(ctx context.Context, of lists, wait time.Duration, look func(settled bool) (content bool)) error {
	version, patience := of.Version(), usualWait
	return c.until(ctx, func(now time.Duration) bool {
		_, whole := of.Servers()
		if of.Version() != version {
			version, patience = of.Version(), min(now+usualWait, longestWait)
		}
		if whole {
			patience = usualWait
		}
		settled := whole && now >= settle && of.Count() > 0
		if wait > 0 {
			return look(settled) || now >= wait
		}
		return look(settled) || settled || now >= patience
	})
}

// Survey waits until the catalogues are whole, at most for wait if that is given. It fails if no server is heard.
// Of a large library it hears only the summaries; Gather waits for the rest, and so does a Standing client that
// has only just started.
func (c *Client) Survey(ctx context.Context, wait time.Duration) error {
	c.mu.Lock()
	err := c.await(ctx, c.directory, wait, func(settled bool) bool { return settled })
	c.mu.Unlock()
	if err == nil && c.config.Standing {
		err = c.Gather(ctx, cmp.Or(wait, longestWait))
	}
	if err != nil {
		return err
	}
	return c.Health()
}

// Whole reports whether every page has been heard of the servers that are.
func (c *Client) Whole() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, whole := c.directory.Servers()
	return whole
}

// Find returns the title with a name as soon as it is heard of, within wait if that is given. If that was only its
// summary, Find waits a few seconds more for the full entry. A Standing client that has only just started hears the
// other servers out first; any other leaves that to Undisputed.
func (c *Client) Find(ctx context.Context, name string, wait time.Duration) (catalog.Listing, error) {
	young := c.config.Standing && c.now() < largeRivalWait
	found, err := c.find(ctx, name, wait)
	if err == nil && young {
		if err = c.hearRivals(ctx, found.Key); err == nil {
			found, err = c.find(ctx, name, wait)
		}
	}
	if unknown, ok := errors.AsType[*catalog.UnknownTitleError](err); ok {
		if err := c.Health(); err != nil {
			return found, fmt.Errorf("no title %q: %w", name, err)
		}
		unknown.Where = c.Interface()
	}
	return found, err
}

func (c *Client) find(ctx context.Context, name string, wait time.Duration) (found catalog.Listing, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.await(ctx, c.directory, wait, func(bool) bool { return c.directory.Lists(name) }); err != nil {
		return found, err
	}
	deadline := max(wait, c.now()+entryWait)
	failure := c.until(ctx, func(now time.Duration) bool {
		found, err = c.directory.Find(name)
		c.tendEntries(now)
		_, pending := errors.AsType[*catalog.PendingError](err)
		pending = pending || now < largeRivalWait && c.servers.asking() // the answer tells which key to believe
		return !pending || now >= deadline
	})
	return found, cmp.Or(failure, err)
}

// Health returns why no server is heard, or nil if one is.
func (c *Client) Health() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if servers, _ := c.directory.Servers(); servers > 0 {
		return nil
	}
	where := c.Interface()
	switch stats := c.receiver.Stats(); {
	case c.servers.failure() != nil:
		return c.servers.failure()
	case c.counts.pages[catalog.Untrusted] > 0:
		return fmt.Errorf("the servers on %s sign with other keys than --trust names; `pbserver key` prints a server's key", where)
	case stats.WrongKey > 0:
		return fmt.Errorf("wrong key: the broadcast on %s is encrypted with another; give --key-file the server's file", where)
	case stats.NeedsKey > 0:
		return fmt.Errorf("the broadcast on %s is encrypted; give --key-file the server's key file", where)
	case stats.Unsealed > 0:
		return fmt.Errorf("the broadcast on %s is not encrypted with a key; drop --key-file, or give it to the server too", where)
	case stats.OtherVersion > 0:
		return fmt.Errorf("the server on %s speaks another version of the protocol; upgrade the older side", where)
	}
	if others := transport.Interfaces(c.config.Groups.IPv6()); c.config.Transport.Interface.Flags&net.FlagLoopback != 0 && len(others) > 0 {
		return fmt.Errorf("no server is heard on %s; for one on the network, add --iface with one of: %s", where, strings.Join(others, ", "))
	}
	return fmt.Errorf("no server is heard on %s; start `pbserver serve`, or run `pbclient doctor` to see why; where no multicast arrives, give --server HOST", where)
}
