package lineup

import (
	"path/filepath"
	"reflect"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/budget"
	"pbstream/internal/titlefile"
	"pbstream/internal/units"
)

// Rules are the administrator's settings for a library.
type Rules struct {
	Default Wish
	Titles  map[string]Wish     // by TitleKey
	Total   units.BitsPerSecond // of all broadcasts together; 0 for no limit
	Settle  time.Duration       // how long a file must stay unchanged to count as whole
}

// Wish is the settings of one title.
type Wish struct {
	Recipe
	Name       string // empty for the file's own
	Popularity float64
}

// TitleKey returns the form in which the keys of Rules.Titles are compared.
func TitleKey(key string) string { return catalog.Fold(filepath.ToSlash(filepath.Clean(key))) }

// KeysOf returns the keys that would choose a file, the most exact first: every end of its path, with the extension
// and without.
func KeysOf(path string) (keys []string) {
	for rest, more := TitleKey(path), true; more; _, rest, more = strings.Cut(rest, "/") {
		keys = append(keys, rest, strings.TrimSuffix(rest, filepath.Ext(rest)))
		if stem, ok := titlefile.Stem(rest); ok {
			keys = append(keys, strings.TrimSuffix(rest, filepath.Base(rest))+stem)
		}
	}
	return keys
}

// wishFor returns a file's settings. All that auto can choose for a branching title is broadcast.
func (r Rules) wishFor(file File) Wish {
	wish := r.Default
	for _, key := range KeysOf(file.Path) {
		if own, found := r.Titles[key]; found {
			wish = own
			break
		}
	}
	if file.Branches && wish.Delivery == catalog.Auto {
		wish.Delivery = catalog.Broadcast
	}
	return wish
}

// Configure changes the rules. Titles whose own settings stay the same are left alone, unless the total or a
// popularity changes. Files that have failed are tried again.
func (l *Lineup) Configure(rules Rules) {
	rebalance := rules.Total != l.rules.Total
	l.rules, l.reshare = rules, true
	var renamed []*film
	for _, f := range l.films {
		wish := rules.wishFor(f.File)
		rebalance = rebalance || wish.Popularity != f.wish.Popularity || wish.Settings.Bandwidth != f.wish.Settings.Bandwidth
		if wish.Name != f.wish.Name {
			l.names.release(f)
			renamed = append(renamed, f)
		}
		if !reflect.DeepEqual(wish.Treatment, f.wish.Treatment) || wish.Delivery.OnRequest() {
			f.extent = Extent{}
		}
		if f.next != nil && !reflect.DeepEqual(wish.Recipe, f.wish.Recipe) {
			l.abandon(f)
		}
		if rules.Total == 0 || wish.Delivery.OnRequest() {
			f.share = units.Rate{}
		}
		f.wish, f.failure, f.crowded = wish, nil, false
	}
	l.names.assign(renamed)
	for _, f := range renamed {
		if b := f.current; b != nil && b.name != f.name {
			l.do(Rename{Job: b.job, From: b.name, To: f.name})
			b.name = f.name
		}
	}
	if rebalance {
		l.liberty = budget.Rebalance
	}
}
