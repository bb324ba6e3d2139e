package store

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"pbstream/internal/units"
)

// Servers that share a store do not know of each other. Each says what it uses by setting the files' times. A sweep
// marks what nobody has used lately, and a later one deletes what has stayed marked. So only the time since a
// running server found a pack unused counts, and a machine that was off for a month loses nothing when it starts.

const (
	// KeepEvery is how often a server must call Keep for what it uses.
	KeepEvery = 10 * time.Minute
	// idleAfter allows for several missed calls, and for clocks that differ.
	idleAfter = time.Hour

	markSuffix = ".unused"
)

// Item names a file of the store.
type Item string

// itemName spares whatever else someone keeps in the store's folder.
var itemName = regexp.MustCompile(`^[0-9a-f]{32}\.(pack|extent)$`)

// Item returns the pack's name in its store.
func (p *Pack) Item() Item { return Item(filepath.Base(p.file.Name())) }

// Keep says that an item is in use. Either of its two steps is enough, and in a read-only store neither is needed.
func (s *Store) Keep(item Item) {
	path, now := filepath.Join(s.dir, string(item)), time.Now()
	_ = os.Chtimes(path, now, now) // only the file's owner may
	_ = os.Remove(path + markSuffix)
}

// Swept is what a sweep has deleted.
type Swept struct {
	Packs int
	Bytes units.Bytes
}

// Sweep deletes the items that have been unused for the grace period, and what killed packers have left. What it
// cannot delete it leaves for the next sweep.
func (s *Store) Sweep(now time.Time, grace time.Duration) (swept Swept, err error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return swept, cause(err)
	}
	s.clearAbandoned(entries)
	for _, entry := range entries {
		name, isMark := strings.CutSuffix(entry.Name(), markSuffix)
		if !itemName.MatchString(name) {
			continue
		}
		path := filepath.Join(s.dir, name)
		item, err := os.Stat(path)
		switch {
		case err != nil || now.Sub(item.ModTime()) < idleAfter:
			if isMark {
				_ = os.Remove(path + markSuffix)
			}
		case !isMark && expired(path+markSuffix, item.ModTime(), now, grace) && os.Remove(path) == nil:
			_ = os.Remove(path + markSuffix)
			if swept.Bytes += units.Bytes(item.Size()); strings.HasSuffix(name, packSuffix) {
				swept.Packs++
			}
		}
	}
	return swept, nil
}

// expired reports whether an item's mark is as old as the grace period. It sets one if there is none from after
// the item's last use.
func expired(mark string, used, now time.Time, grace time.Duration) bool {
	if info, err := os.Stat(mark); err == nil && info.ModTime().After(used) {
		return now.Sub(info.ModTime()) >= grace
	}
	if os.WriteFile(mark, nil, 0o666) == nil {
		_ = os.Chtimes(mark, now, now) // a file server's clock may differ
	}
	return false
}
