package share

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/download"
	"pbstream/internal/seeded"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
	"pbstream/pkg/transport"
)

// symbolBytes is small, so that a file of several blocks is too.
const (
	symbolBytes = 448
	blockBytes  = symbolBytes * fountain.MaxNeeded
)

// bench is a library whose clock and channels the test runs.
type bench struct {
	*Library
	t     *testing.T
	dir   string
	films []string
	set   *Set
	now   time.Time
	log   bytes.Buffer
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t, dir: t.TempDir(), now: time.Now()}
	b.Library = New(Config{
		Paths: []string{b.path("shared")}, Films: func() []string { return b.films }, Dir: t.TempDir(), SymbolBytes: symbolBytes, Loss: 0.02,
		Publish: func(s *Set) { b.set = s }, Log: slog.New(slog.NewTextHandler(&b.log, nil)),
	})
	t.Cleanup(b.close)
	return b
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, filepath.FromSlash(name)) }

func (b *bench) write(name string, data []byte) {
	b.must(os.MkdirAll(filepath.Dir(b.path(name)), 0o700))
	b.must(os.WriteFile(b.path(name), data, 0o600))
}

// offers takes the next look, and checks the names on the air.
func (b *bench) offers(want ...string) {
	b.t.Helper()
	b.now = b.now.Add(lookEvery)
	b.look(b.t.Context(), b.now)
	var got []string
	for _, f := range b.set.Files() {
		got = append(got, f.Name)
	}
	if !slices.Equal(got, want) {
		b.t.Fatalf("it offers %q, want %q\n%s", got, want, &b.log)
	}
}

func (b *bench) channels(rate units.BitsPerSecond) []broadcast.Channel {
	groups, _ := catalog.ParseGroups(catalog.DefaultGroups)
	publisher := catalog.Publisher{Key: ed25519.NewKeyFromSeed(make([]byte, 32)), PageBytes: symbolBytes}
	channels, err := b.set.Channels(Air{Publisher: publisher, Groups: groups, Rate: rate, PacketOverhead: 56})
	b.must(err)
	return channels
}

// get fetches a file as a client would, and returns it with the slots that it took. arrives may change a packet.
func (b *bench) get(name string, arrives func(*transport.Packet) bool) (data []byte, slots int) {
	b.t.Helper()
	channels, list := b.channels(10e6), catalog.NewFileDirectory(nil)
	packets, scratch := make([]transport.Packet, 7), make([]byte, 32<<10)
	channels[0].Source.Fill(0, packets, nil)
	for _, p := range packets {
		list.Add(0, p.Payload, netip.Addr{})
	}
	listing, err := list.Find(name)
	b.must(err)
	d, err := download.New(listing.File, b.t.TempDir())
	b.must(err)
	defer d.Close()
	var got bytes.Buffer
	for ; slots < 1e6; slots += len(packets) {
		for _, p := range packets[:channels[1].Source.Fill(int64(12345+slots), packets, scratch)] {
			if arrives == nil || arrives(&p) {
				d.Add(&p)
			}
		}
		if done, _ := d.Progress(); done == 1 {
			if err := d.Deliver(&got); !errors.Is(err, download.ErrMismatch) {
				b.must(err)
				return got.Bytes(), slots
			}
		}
	}
	b.t.Fatalf("%s never arrives", name)
	return nil, 0
}

func losing(share float64) func(*transport.Packet) bool {
	random := rand.New(rand.NewPCG(1, 1))
	return func(*transport.Packet) bool { return random.Float64() >= share }
}

func TestFilesOfAwkwardSizesArriveByteForByte(t *testing.T) {
	b, sizes := newBench(t), map[string]int{"a": 0, "b": 1, "c": symbolBytes, "d": symbolBytes + 1, "e": blockBytes, "f": blockBytes + 1}
	for name, size := range sizes {
		b.write("shared/"+name, seeded.Bytes(name[0], size))
	}
	b.offers("a", "b", "c", "d", "e", "f")
	for _, f := range b.set.Files() {
		if got, _ := b.get(f.Name, losing(0.1)); !bytes.Equal(got, seeded.Bytes(f.Name[0], sizes[f.Name])) {
			t.Errorf("the file of %d bytes differs", sizes[f.Name])
		}
	}
}

func TestLossCostsOnlyItsShare(t *testing.T) {
	b, want := newBench(t), seeded.Bytes(1, 5*blockBytes/2)
	b.write("shared/large", want)
	b.offers("large")
	if got, slots := b.get("large", losing(0.3)); !bytes.Equal(got, want) || float64(slots*symbolBytes) > 1.03*float64(len(want))/0.7 {
		t.Errorf("it took %d slots, or differs", slots)
	}
}

func TestSmallFileDoesNotWaitForALargeOne(t *testing.T) {
	b := newBench(t)
	b.write("shared/large", seeded.Bytes(1, 2*blockBytes))
	b.write("shared/small", seeded.Bytes(2, 1000))
	b.offers("large", "small")
	var total int
	for range 50 {
		_, slots := b.get("small", nil)
		total += slots * slots // a client is as likely to tune in during a gap as the gap is long
	}
	if _, slots := b.get("large", nil); total/50 > 1000*1000 || slots > 9000 {
		t.Errorf("the small file's gaps have a mean square of %d slots, and the large one takes %d", total/50, slots)
	}
}

func TestForgedSymbolsAreNeverDelivered(t *testing.T) {
	b, want, heard := newBench(t), seeded.Bytes(1, 5*blockBytes/2), 0
	b.write("shared/large", want)
	b.offers("large")
	got, slots := b.get("large", func(p *transport.Packet) bool {
		switch heard++; {
		case heard < 10 && p.Block > 0:
			p.Payload[0]++
		case heard == 10:
			p.Payload = p.Payload[1:]
		case heard == 11:
			p.Block = 1 << 20
		}
		return true
	})
	if once := len(want) / symbolBytes; !bytes.Equal(got, want) || slots < 3*once/2 || slots > 5*once/2 {
		t.Errorf("it took %d slots, want twice %d, or differs", slots, once)
	}
}

func TestFilesComeChangeAndGo(t *testing.T) {
	b := newBench(t)
	b.write("shared/a", []byte("first"))
	b.offers("a")
	first, vault := b.set, b.codes[b.path("shared/a")].vault
	if b.offers("a"); b.set != first {
		t.Error("an unchanged set was published again")
	}
	b.write("shared/a", []byte("the second"))
	b.write("shared/b", []byte("half"))
	b.offers("a")
	if got, _ := b.get("a", nil); string(got) != "first" {
		t.Errorf("while the file changes, got %q", got)
	}
	b.write("shared/b", []byte("half and whole"))
	b.offers("a")
	if got, _ := b.get("a", nil); string(got) != "the second" || vault.users != 0 {
		t.Errorf("got %q, and the old version has %d users", got, vault.users)
	}
	b.offers("a", "b")
	b.must(os.RemoveAll(b.path("shared")))
	b.offers()
	b.offers()
	if strings.Count(b.log.String(), "not shared") != 1 {
		t.Errorf("the missing folder is not logged once:\n%s", &b.log)
	}
}

func TestNamesSubtitlesAndWhatIsLeftOut(t *testing.T) {
	b := newBench(t)
	for _, name := range []string{
		"shared/a/notes.txt", "shared/b/NOTES.txt", "shared/c/b/notes.txt", "shared/.hidden", "shared/.git/config", "secret",
		"films/film.mp4", "films/film.en.srt", "films/other.srt",
	} {
		b.write(name, []byte(name))
	}
	for _, link := range []string{"shared/link", "films/film.de.srt"} {
		_ = os.Symlink(b.path("secret"), b.path(link)) // Windows may refuse
	}
	b.films = []string{b.path("films/film.mp4")}
	b.offers("notes.txt", "NOTES (b).txt", "notes (b 2).txt", "film.en.srt")
	b.films = nil
	b.offers("notes.txt", "NOTES (b).txt", "notes (b 2).txt")
}

func TestLongNamesStayApart(t *testing.T) {
	long := "x." + strings.Repeat("y", 253)
	items := []item{{version: version{path: "a/" + long}}, {version: version{path: "b/" + long}}, {version: version{path: "c/b/" + long}}}
	if name(items); items[0].name == items[1].name || items[1].name == items[2].name {
		t.Errorf("the names are %v", items)
	}
}

func TestListAndFilesKeepToTheRate(t *testing.T) {
	b := newBench(t)
	b.write("shared/a", seeded.Bytes(1, 10_000))
	b.offers("a")
	for _, rate := range []units.BitsPerSecond{20e3, 10e6, 1e9} {
		sent := 0.0
		for _, c := range b.channels(rate) {
			sent += float64(8*(c.PayloadBytes+56)) / c.Interval.Seconds()
		}
		if sent > float64(rate) || sent < 0.99*float64(rate) {
			t.Errorf("it sends %v b/s of %v", sent, rate)
		}
	}
}

func TestStoreThatCannotBeWrittenIsReportedAndTriedAgain(t *testing.T) {
	b := newBench(t)
	b.write("shared/a", []byte("a"))
	b.write("store", nil)
	b.config.Dir = b.path("store")
	b.offers()
	b.offers()
	if strings.Count(b.log.String(), "cannot write to the store") != 1 {
		t.Errorf("the log is:\n%s", &b.log)
	}
	b.must(os.Remove(b.path("store")))
	b.now = b.now.Add(retryAfter)
	b.offers("a")
}

func TestCheckNamesThePathThatIsMissing(t *testing.T) {
	dir := t.TempDir()
	if err := Check([]string{dir, filepath.Join(dir, "absent")}); err == nil || !strings.Contains(err.Error(), "absent") || Check([]string{dir}) != nil {
		t.Errorf("got %v", err)
	}
}
