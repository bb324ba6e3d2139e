package lineup

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

const (
	mega   units.BitsPerSecond = 1e6 // every film's bit rate
	settle                     = 5 * time.Second
	drain                      = 10 * time.Minute
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// world is a folder, a packer and a transmitter around a lineup. It checks the lineup's promises at every action.
type world struct {
	t failer
	*Lineup
	now     time.Time
	files   map[string]File
	faults  map[string]error // by path
	busy    bool             // the packer finishes nothing
	pending []Action
	packs   map[Job]*sent
	total   units.BitsPerSecond
	events  []string
}

// sent is a pack, and its state on the air.
type sent struct {
	Pack
	name      string
	started   bool
	withdrawn time.Time
	thinned   time.Duration
}

var errDiskFull = errors.New("disk full")

func rules(total units.BitsPerSecond) Rules {
	return Rules{Total: total, Settle: settle, Titles: map[string]Wish{}, Default: Wish{Popularity: 1, Recipe: Recipe{Settings: plan.Settings{
		Network: plan.Network{PacketOverhead: 56}, Bandwidth: units.Rate{Multiple: 15}, Channels: 60, SymbolBytes: 1408,
	}}}}
}

func (r Rules) with(key string, change func(*Wish)) Rules {
	wish := r.Default
	change(&wish)
	r.Titles = maps.Clone(r.Titles)
	r.Titles[TitleKey(key)] = wish
	return r
}

// newWorld has files that were written long before the server starts.
func newWorld(t failer, r Rules, paths ...string) *world {
	w := &world{t: t, Lineup: New(r), total: r.Total, now: time.Unix(1e9, 0), files: map[string]File{}, faults: map[string]error{}, packs: map[Job]*sent{}}
	for i, path := range paths {
		w.write(path, int64(i+1))
	}
	w.now = w.now.Add(time.Hour)
	return w
}

// write gives a file a content, for which its size stands.
func (w *world) write(path string, content int64) {
	w.files[path] = File{Path: path, Stamp: Stamp{Bytes: content, Modified: w.now.UnixNano()}}
}

func (w *world) edit(path string, change func(*File)) {
	f := w.files[path]
	change(&f)
	w.files[path] = f
}

// pass scans at once, and then every second until the time has passed.
func (w *world) pass(d time.Duration) *world {
	w.t.Helper()
	for end := w.now.Add(d); ; w.now = w.now.Add(max(time.Second, d/100)) {
		scan := Scan{At: w.now}
		for _, path := range slices.Sorted(maps.Keys(w.files)) {
			scan.Files = append(scan.Files, w.files[path])
		}
		w.Observe(scan)
		if w.settleDown(); !w.now.Before(end) {
			return w
		}
	}
}

func (w *world) settleDown() {
	w.t.Helper()
	for range 100 {
		actions := w.Step(w.now)
		for _, a := range actions {
			w.perform(a)
		}
		if len(actions) == 0 && (w.busy || len(w.pending) == 0) {
			return
		}
		if !w.busy {
			w.finish()
		}
	}
	w.t.Fatalf("the lineup never comes to rest: %v", w.events)
}

func (w *world) finish() {
	for _, action := range w.pending {
		switch a := action.(type) {
		case Measure:
			w.Measured(a.Job, Extent{Duration: 2 * time.Hour, MeanRate: mega})
		case Prepare:
			if err := w.faults[a.File.Path]; err != nil {
				w.Failed(a.Job, err, errors.Is(err, errDiskFull), w.now)
				continue
			}
			// Half of the bandwidth is needed for a minute, and the rest for the whole reception.
			half := a.Recipe.Settings.Bandwidth.For(mega) / 2
			w.packs[a.Job] = &sent{Pack: Pack{
				ID:       sha256.Sum256(fmt.Append(nil, a.File.Bytes, a.File.Sidecars, a.Recipe)),
				MeanRate: mega, Channels: []Channel{{half, time.Minute}, {half, drain}},
			}}
			w.Prepared(a.Job, w.packs[a.Job].Pack)
		}
	}
	w.pending = nil
}

func (w *world) note(format string, args ...any) {
	w.events = append(w.events, fmt.Sprintf(format, args...))
}

func (w *world) perform(action Action) {
	w.t.Helper()
	switch a := action.(type) {
	case Measure:
		w.pending = append(w.pending, a)
	case Prepare:
		w.pending = append(w.pending, a)
		w.note("%s %s", map[bool]string{false: "pack", true: "mend"}[a.Afresh], a.Name)
	case Start:
		w.start(a)
	case Rename:
		w.packs[a.Job].name = a.To
		w.note("rename %s to %s", a.From, a.To)
	case Withdraw:
		w.packs[a.Job].withdrawn = w.now
		w.note("withdraw %s", a.Name)
	case Thin:
		if w.packs[a.Job].thinned = a.After; a.After > w.now.Sub(w.packs[a.Job].withdrawn) {
			w.t.Fatalf("%s loses channels that its viewers need", w.packs[a.Job].name)
		}
		w.note("thin %s", w.packs[a.Job].name)
	case Release:
		if p := w.packs[a.Job]; p != nil && p.started {
			if p.withdrawn.IsZero() || w.now.Sub(p.withdrawn) < drain {
				w.t.Fatalf("%s is cut off", p.name)
			}
			w.note("stop %s", p.name)
		}
		delete(w.packs, a.Job)
	case Report:
		w.note("report %s", NameOf(a.File.Path))
	}
}

func (w *world) start(a Start) {
	w.t.Helper()
	p, verb, before := w.packs[a.Job], "start", w.sending()
	if a.Replaces != 0 {
		if verb = "take over"; w.packs[a.Replaces].ID != p.ID {
			w.t.Fatalf("%s takes over a broadcast of other symbols", a.Name)
		}
		delete(w.packs, a.Replaces)
	}
	if slices.Contains(w.listed(), a.Name) {
		w.t.Fatalf("%s is listed twice", a.Name)
	}
	p.name, p.started = a.Name, true
	if w.note("%s %s %v", verb, a.Name, a.Recipe.Settings.Bandwidth); w.total > 0 && w.sending() > max(w.total, before) {
		w.t.Fatalf("sending %v of a total of %v after %v", w.sending(), w.total, w.events)
	}
}

func (w *world) sending() (rate units.BitsPerSecond) {
	for _, p := range w.packs {
		for _, c := range p.Channels {
			if p.started && c.Needed > p.thinned {
				rate += c.Rate
			}
		}
	}
	return rate
}

func (w *world) listed() (names []string) {
	for _, p := range w.packs {
		if p.started && p.withdrawn.IsZero() {
			names = append(names, p.name)
		}
	}
	slices.Sort(names)
	return names
}

func (w *world) configure(r Rules) *world {
	w.total = r.Total
	w.Configure(r)
	return w
}

// expect checks what has happened since the last call.
func (w *world) expect(want string) {
	w.t.Helper()
	if got := strings.Join(w.events, ", "); got != want {
		w.t.Fatalf("got  %s\nwant %s", got, want)
	}
	w.events = nil
}

// running returns a world whose start is over.
func running(t failer, r Rules, paths ...string) *world {
	w := newWorld(t, r, paths...).pass(0)
	w.events = nil
	return w
}
