package viewer

import (
	"context"
	"encoding/hex"
	"time"

	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

// sharedFiles is what a client knows of shared files. It hears nothing of them before it is asked to.
type sharedFiles struct {
	directory *catalog.FileDirectory
	joined    bool // the group of the lists
	fetches   []*fetch
}

// File is a shared file as `pbclient list --files --json` gives it.
type File struct {
	Name     string      `json:"name"`
	Size     int64       `json:"size"`
	ID       string      `json:"id"`
	Server   string      `json:"server"`
	Key      catalog.Key `json:"key"`
	Conflict bool        `json:"conflict"`
}

func (c *Client) takeFileList(now time.Duration, p *transport.Packet) {
	if d := c.side.files.directory; d != nil {
		version := d.Version()
		if c.counts.pages[d.Add(now, p.Payload, p.Source)]++; d.Version() != version {
			c.listed.raise()
		}
	}
}

// tendFiles reports whether the group of a file that is being fetched has gone quiet.
func (c *Client) tendFiles(now time.Duration) (silent bool) {
	f := &c.side.files
	if f.joined {
		f.directory.Expire(now)
	}
	for _, each := range f.fetches {
		silent = silent || now-each.heard > silence
	}
	return silent
}

// awaitFiles is await for the lists of shared files. It fails if no server at all is heard.
func (c *Client) awaitFiles(ctx context.Context, wait time.Duration, look func(d *catalog.FileDirectory, settled bool) (content bool)) error {
	c.mu.Lock()
	f := &c.side.files
	if f.directory == nil {
		f.directory = catalog.NewFileDirectory(c.config.Trust)
	}
	err := c.hear(c.config.Groups.FileList(), &f.joined, true)
	if err == nil {
		err = c.await(ctx, f.directory, wait, func(settled bool) bool { return look(f.directory, settled) })
	}
	sharing, _ := f.directory.Servers()
	c.mu.Unlock()
	if err != nil || sharing > 0 {
		return err
	}
	return c.Health()
}

// Files returns the shared files by name once their lists are whole, or what has come within wait if that is given.
func (c *Client) Files(ctx context.Context, wait time.Duration) (files []File, whole bool, err error) {
	if err := c.awaitFiles(ctx, wait, func(_ *catalog.FileDirectory, settled bool) bool { return settled }); err != nil {
		return nil, false, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	files = []File{}
	for _, l := range c.side.files.directory.Listings() {
		id := l.ID()
		files = append(files, File{
			Name: l.Name, Size: l.Size, ID: hex.EncodeToString(id[:len(catalog.Hash{})]), Server: l.Address.String(), Key: l.Key, Conflict: l.Conflict,
		})
	}
	_, whole = c.side.files.directory.Servers()
	return files, whole, nil
}

// FindFile returns the shared file with a name, within wait if that is given. Unless it trusts one key alone, the
// client hears the lists out first, in case a second key announces the name.
func (c *Client) FindFile(ctx context.Context, name string, wait time.Duration) (catalog.FileListing, error) {
	err := c.awaitFiles(ctx, wait, func(d *catalog.FileDirectory, settled bool) bool {
		return d.Lists(name) && (settled || len(c.config.Trust) == 1)
	})
	if err != nil {
		return catalog.FileListing{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.side.files.directory.Find(name)
}
