package viewer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/download"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// maxCollections is how often a file's blocks may fail their check before the client gives up.
const maxCollections = 3

// fetch is a shared file being received. The client's lock guards it.
type fetch struct {
	listing  catalog.FileListing
	download *download.Download
	heard    time.Duration // when a packet last came on its group, of whichever file
	offered  time.Duration // when it was last seen in a list
}

func (c *Client) takeFile(now time.Duration, p *transport.Packet) {
	for _, f := range c.side.files.fetches {
		if p.Group == c.config.Groups.At(f.listing.Group) {
			f.heard = now
			f.download.Add(p)
		}
	}
}

// Fetch receives a file that FindFile has returned, by way of the folder dir, and writes it once it is all there.
// Nothing unverified is written. progress hears how much has been received, from 0 to 1.
func (c *Client) Fetch(ctx context.Context, l catalog.FileListing, dir string, to io.Writer, progress func(float64)) error {
	d, err := download.New(l.File, dir)
	if err != nil {
		return err
	}
	defer d.Close()
	for collections := 1; ; collections++ {
		if err := c.collect(ctx, &fetch{listing: l, download: d}, progress); err != nil {
			return err
		}
		switch err := d.Deliver(to); {
		case !errors.Is(err, download.ErrMismatch):
			return err
		case collections == maxCollections:
			return fmt.Errorf("%q keeps failing its check; a host may be sending forged packets, which --key-file on server and client shuts out", l.Name)
		}
		c.config.Log.Warn("part of the file does not match the signed list; collecting it again", "file", l.Name)
	}
}

// collect listens until the download has symbols enough.
func (c *Client) collect(ctx context.Context, f *fetch, progress func(float64)) error {
	group := c.config.Groups.At(f.listing.Group)
	c.mu.Lock()
	if err := c.join(group); err != nil {
		c.mu.Unlock()
		return err
	}
	f.heard, f.offered = c.now(), c.now()
	c.side.files.fetches = append(c.side.files.fetches, f)
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.side.files.fetches = slices.DeleteFunc(c.side.files.fetches, func(other *fetch) bool { return other == f })
		c.leave(group)
	}()
	for tick := time.Tick(20 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick:
		}
		done, err := f.download.Progress()
		if progress(done); err != nil || done == 1 {
			return err
		}
		if err := c.hopeless(f); err != nil {
			return err
		}
	}
}

// hopeless returns why a file will not come, if it will not. A file may rightly wait very long for its turn, so the
// time since its own last packet says nothing.
func (c *Client) hopeless(f *fetch) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, name, named := c.now(), f.listing.Name, c.side.files.directory.Named(f.listing.Name)
	switch {
	case slices.ContainsFunc(named, func(l catalog.FileListing) bool { return l.File == f.listing.File }):
		f.offered = now
	case slices.ContainsFunc(named, func(l catalog.FileListing) bool { return l.Key == f.listing.Key }):
		return fmt.Errorf("%q has been replaced on the server; get it again for the new version", name)
	}
	switch patience := max(c.config.Patience, silence); {
	case c.closed:
		return errors.New("the client has been closed")
	case now-f.heard > patience:
		return fmt.Errorf("nothing of %q has arrived on %s for %s; check that the server runs, or run `pbclient doctor`", name, c.Interface(), units.Wait(now-f.heard))
	case now-f.offered > patience:
		return fmt.Errorf("%q is no longer shared; `pbclient list --files` shows what is", name)
	}
	return nil
}
