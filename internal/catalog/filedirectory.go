package catalog

import (
	"fmt"
	"net/netip"

	"pbstream/internal/suggest"
)

// FileListing is a shared file as a client has heard of it.
type FileListing struct {
	File
	Key     Key
	Address netip.Addr // from which the list came
	// Conflict is set where another key announced the name first. Such a file is shown and never fetched.
	Conflict bool
}

// FileDirectory gathers the lists of shared files heard on a LAN, under the rules and limits of a Directory.
type FileDirectory struct{ register[File] }

// NewFileDirectory accepts only the trusted keys, or any key if there are none.
func NewFileDirectory(trusted []Key) *FileDirectory {
	return &FileDirectory{newRegister(forFiles, parseFile, trusted)}
}

func fileListing(c claim[File]) FileListing {
	return FileListing{File: c.value, Key: c.key, Address: c.address, Conflict: c.conflict}
}

// Listings returns the files on the air by name, each name's owner before its conflicts.
func (d *FileDirectory) Listings() []FileListing {
	listings := make([]FileListing, d.Count())
	for i, c := range d.all() {
		listings[i] = fileListing(c)
	}
	return listings
}

// Find returns the file with a name. It fails if two keys announce different files under it: a client that
// fetches a file has only just started, and cannot know which came first.
func (d *FileDirectory) Find(name string) (FileListing, error) {
	named := d.named(name)
	if len(named) > 0 {
		if err := d.dispute(named[len(named)-1]); err != nil {
			return FileListing{}, err
		}
		return fileListing(named[0]), nil
	}
	if nearest := suggest.Nearest(name, d.names()); nearest != "" {
		return FileListing{}, fmt.Errorf("no shared file %q; did you mean %q?", name, nearest)
	}
	return FileListing{}, fmt.Errorf("no shared file %q; `pbclient list --files` shows what is on the air", name)
}

// Named returns the listings with a name, the owner's first if it is on the air.
func (d *FileDirectory) Named(name string) (listings []FileListing) {
	for _, c := range d.named(name) {
		listings = append(listings, fileListing(c))
	}
	return listings
}
