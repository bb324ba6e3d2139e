package catalog

import (
	"crypto/ed25519"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/seeded"
	"pbstream/internal/wire"
)

var (
	source = netip.MustParseAddr("192.0.2.1")
	wide   = must(ParseGroups(DefaultGroups))

	solving sync.Once
	solved  *plan.Plan
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// server returns a publisher whose key follows from the number.
func server(n int) Publisher {
	seed := binary.BigEndian.AppendUint32(make([]byte, ed25519.SeedSize-4), uint32(n))
	return Publisher{Key: ed25519.NewKeyFromSeed(seed), PageBytes: plan.MaxSymbolBytes}
}

func (p Publisher) public() Key { return PublicKey(p.Key) }

// film returns a two-hour title whose content follows from the number.
func film(tb testing.TB, name string, content int) Title {
	solving.Do(func() { solved = plantest.Plan(tb, 2*time.Hour, 4_000_000) })
	return Title{Name: name, Root: merkle.Leaf(content, nil), Plan: solved, FirstGroup: 64 * (1 + content%60_000)}
}

func films(tb testing.TB, count int) []Title {
	titles := make([]Title, count)
	for i := range titles {
		titles[i] = film(tb, fmt.Sprintf("The Film Number %04d (1999)", i), i)
	}
	return titles
}

func editionOf(p Publisher, titles []Title, number uint64) Edition {
	entries := make([]Entry, len(titles))
	for i, t := range titles {
		entries[i] = NewEntry(t)
	}
	return must(p.Edition(entries, number, wide))
}

// announce returns pages that hold the full entries.
func announce(p Publisher, edition uint64, titles ...Title) [][]byte {
	return must(p.Pages(titles, edition))
}

// announceSummary returns the pages of a summary that refers to any bytes, true to it or not.
func announceSummary(p Publisher, name string, s Summary, entry []byte) [][]byte {
	return must(p.sign(forTitles, [][]byte{encodeSummary(name, s, reference{hashOf(entry), len(entry), 16})}, 1))
}

type hearer interface {
	Add(time.Duration, []byte, netip.Addr) Verdict
}

// hear gives a directory the pages, and checks what becomes of each.
func hear(tb testing.TB, d hearer, now time.Duration, pages [][]byte, want Verdict) {
	tb.Helper()
	for i, page := range pages {
		if got := d.Add(now, page, source); got != want {
			tb.Fatalf("page %d is %s, want %s", i, got, want)
		}
	}
}

func hearEntries(d *Directory, entries ...Object) {
	for _, entry := range entries {
		for _, packet := range entry.Packets {
			d.AddEntry(&packet)
		}
	}
}

// lists checks the names in order. A conflict has an exclamation mark behind it.
func lists(tb testing.TB, d *Directory, want ...string) {
	tb.Helper()
	var got []string
	for _, l := range d.Listings() {
		got = append(got, l.Name+map[bool]string{true: "!"}[l.Conflict])
	}
	if !slices.Equal(got, want) {
		tb.Fatalf("the directory lists %q, want %q", got, want)
	}
}

func sameTitle(a, b Title) bool { return slices.Equal(a.encode(), b.encode()) }

// signedPage returns a page with any header and body.
func signedPage(p Publisher, why purpose, h header, body []byte) []byte {
	h.Key = p.public()
	page := append(must(binary.Append(nil, binary.BigEndian, h)), body...)
	return append(page, ed25519.Sign(p.Key, slices.Concat([]byte(why), page))...)
}

func sheetOf(records ...[]byte) (sheet []byte) {
	for _, r := range records {
		sheet = wire.AppendBytes(sheet, r)
	}
	return sheet
}

func sharedFile(name string, content byte, size int64) File {
	return File{Name: name, Size: size, Root: merkle.Hash(seeded.Bytes(content, 32)), Shape: FileShape(size, plan.MaxSymbolBytes), Group: 33}
}
