package catalog

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

// The formats are kept for good. docs/catalogue.md explains these bytes.
func TestFormatsStand(t *testing.T) {
	summary := encodeSummary("film", Summary{Hash{1}, 2 * time.Hour, 3_600_000_000, Broadcast, 16_000_000, 900 * time.Millisecond}, reference{Hash{2}, 600, 17})
	file := File{Name: "a.txt", Size: 100, Shape: FileShape(100, 1408), Group: 33}
	page := must(server(1).sign(forTitles, [][]byte{{0xaa, 0xbb}}, 7))[0]
	zeros := func(n int) string { return strings.Repeat("00", n) }
	for want, got := range map[string][]byte{
		"00" + "0466696c6d" + "01" + zeros(15) + "80909de91a" + "80c8ceb40d" + "80c8d007" + "8407" + "02" + zeros(15) + "d804" + "11": summary,
		"01" + "05612e747874" + zeros(32) + "64" + "02" + "01" + "01" + "02" + "21":                                                   file.encode(),
		server(1).public().String() + zeros(8) + zeros(7) + "07" + "2bb8615e6de9afc1" + "0000" + "0001" + "00" + "01" + "02aabb":      page[:len(page)-64],
	} {
		if hex.EncodeToString(got) != want {
			t.Errorf("got  %x\nwant %s", got, want)
		}
	}
}

func TestTitlesSurvivePagesOfAnySizeInAnyOrder(t *testing.T) {
	all := films(t, 12)
	all[3].Poster = Poster{1}
	seeded.Check(t, func(t *rapid.T) {
		p, titles, d := server(1), all[:rapid.IntRange(0, len(all)).Draw(t, "titles")], NewDirectory(nil)
		p.PageBytes = rapid.IntRange(256, 1408).Draw(t, "page bytes")
		for _, page := range rapid.Permutation(announce(p, 1, titles...)).Draw(t, "order") {
			if count, whole := d.Servers(); count > 0 && whole {
				t.Fatal("the catalogue is whole before its last page")
			}
			if verdict := d.Add(0, page, source); verdict != Accepted || len(page) > p.PageBytes {
				t.Fatalf("a page of %d bytes is %s", len(page), verdict)
			}
			clear(page)
		}
		same := func(l Listing, title Title) bool {
			return sameTitle(l.Title, title) && l.Key == p.public() && l.Address == source
		}
		if count, whole := d.Servers(); count != 1 || !whole || !slices.EqualFunc(d.Listings(), titles, same) {
			t.Fatalf("%d servers, whole %v, list %v", count, whole, d.Listings())
		}
	})
}

func TestNoChangedBitPassesOrSpoilsAnything(t *testing.T) {
	pages := announce(server(1), 1, film(t, "film", 1))
	d := NewDirectory(nil)
	for i := range pages[0] {
		forged := bytes.Clone(pages[0])
		forged[i] ^= 1 << (i % 8)
		for _, page := range [][]byte{forged, pages[0][:i]} {
			if d.Add(time.Duration(i)*time.Millisecond*2, page, source) == Accepted {
				t.Fatalf("a page changed or cut at byte %d is accepted", i)
			}
		}
		if i == len(pages[0])/2 {
			lists(t, d)
			hear(t, d, time.Duration(i)*time.Millisecond*2, pages, Accepted)
		}
	}
	lists(t, d, "film")
}

func TestRecordsThatAreNotUnderstoodAreSkipped(t *testing.T) {
	good := film(t, "good", 1)
	summary := func(name string, s Summary) []byte { return encodeSummary(name, s, reference{bytes: 1}) }
	d := NewDirectory(nil)
	hear(t, d, 0, must(server(1).sign(forTitles, [][]byte{
		{}, {99, 1, 2}, film(t, "a\nb", 2).encode(), good.encode()[:50], good.encode(),
		summary("a/b", outline(good)), summary("endless", Summary{}), append(summary("longer", outline(good)), 1, 2, 3),
	}, 1)), Accepted)
	lists(t, d, "good", "longer")
}

func TestPageOfOneListIsNoPageOfTheOther(t *testing.T) {
	hear(t, NewFileDirectory(nil), 0, announce(server(1), 1), Forged)
	hear(t, NewDirectory(nil), 0, must(server(1).FilePages(nil, 1)), Forged)
}

func TestRecordTooLongForASheetIsRefused(t *testing.T) {
	p := server(1)
	p.PageBytes = 128
	if _, err := p.Pages([]Title{film(t, "film", 1)}, 1); err == nil {
		t.Error("the pages were signed")
	}
}

// A forger's own key signs whatever it likes, so the fuzzer's bytes are signed too.
func FuzzPage(f *testing.F) {
	title := film(f, "film", 1)
	entry := title.encode()
	f.Add(announce(server(1), 1, title)[0], []byte{})
	f.Add(sheetOf(entry), []byte{})
	f.Add(sheetOf(layered(f).encode()), []byte{})
	f.Add(sheetOf(encodeSummary("film", summarise(title), reference{hashOf(entry), len(entry), 16})), entry)
	f.Add(sheetOf(sharedFile("a.iso", 1, 5e9).encode()), []byte{})
	f.Fuzz(func(t *testing.T, body, object []byte) {
		d, files, h := NewDirectory(nil), NewFileDirectory(nil), header{Sheets: 1, Parts: 1}
		d.Add(0, body, source)
		d.Add(0, signedPage(server(2), forTitles, h, body), source)
		hearEntries(d, Object{Packets: objectPackets(0, object, 512)})
		for _, l := range d.Listings() {
			found, err := d.Find(l.Name)
			if l.Name != CleanName(l.Name) || l.Summary.Duration <= 0 || (err == nil && outline(found.Title).ID != found.Summary.ID) {
				t.Errorf("listed %+v", l)
			}
		}
		files.Add(0, signedPage(server(2), forFiles, h, body), source)
		for _, l := range files.Listings() {
			if room := int64(l.Shape.Blocks) * int64(l.Shape.BlockBytes()); l.Name != CleanName(l.Name) || l.Shape.Validate() != nil ||
				room < l.Size || room > 2*l.Size+int64(l.Shape.BlockBytes()) {
				t.Errorf("listed %+v", l)
			}
		}
	})
}
