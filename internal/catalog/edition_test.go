package catalog

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

func pending(err error) bool {
	_, ok := errors.AsType[*PendingError](err)
	return ok
}

func TestSmallLibraryNeedsOnlyItsPages(t *testing.T) {
	edition, d := editionOf(server(1), films(t, 30), 1), NewDirectory(nil)
	hear(t, d, 0, edition.Pages, Accepted)
	if len(edition.Entries) > 0 || d.Count() != 30 || slices.ContainsFunc(d.Listings(), func(l Listing) bool { return !l.Complete() }) {
		t.Errorf("%d entries travel apart", len(edition.Entries))
	}
}

func TestLargeLibraryIsListedFirstAndCompletedLater(t *testing.T) {
	titles := films(t, 100)
	edition, d := editionOf(server(1), titles, 1), NewDirectory(nil)
	hearEntries(d, edition.Entries...) // nothing vouches for them yet
	hear(t, d, 0, edition.Pages, Accepted)
	p := titles[0].Plan
	wait := p.Delay(p.Lanes(p.Sufficient()))
	for i, l := range d.Listings() {
		if s := l.Summary; l.Complete() || l.Name != titles[i].Name || s.ID != outline(titles[i]).ID || s.Duration != p.Duration ||
			s.Size != p.Size || s.Bandwidth != p.Sufficient() || s.Wait < wait || s.Wait > wait+time.Millisecond {
			t.Fatalf("listed %+v", l)
		}
	}
	if _, err := d.Find(titles[7].Name); !pending(err) || !slices.Equal(d.Asked(), []int{edition.Entries[7].Group}) {
		t.Fatalf("got %v, and the groups %v", err, d.Asked())
	}
	version := d.Version()
	hearEntries(d, edition.Entries[7])
	if l, err := d.Find(titles[7].Name); err != nil || !sameTitle(l.Title, titles[7]) || len(d.Asked()) > 0 || d.Version() == version {
		t.Fatalf("found %v, %v", l, err)
	}
	hearEntries(d, edition.Entries...)
	if len(d.Lacking()) > 0 || !slices.EqualFunc(d.Listings(), titles, func(l Listing, title Title) bool { return sameTitle(l.Title, title) }) {
		t.Errorf("%v are lacking", d.Lacking())
	}
}

func TestEntriesLastAsLongAsTheirSummaries(t *testing.T) {
	titles, d := films(t, 100), NewDirectory(nil)
	first := editionOf(server(1), titles, 1)
	hear(t, d, 0, first.Pages, Accepted)
	hearEntries(d, first.Entries...)
	titles[0].FirstGroup += 64
	second := editionOf(server(1), titles[:90], 2)
	hear(t, d, 0, second.Pages, Accepted)
	hearEntries(d, first.Entries...) // replayed
	if _, err := d.Find(titles[0].Name); !pending(err) || len(d.entries) != 89 || d.Lacking()[second.Entries[0].Group] != 1 {
		t.Errorf("got %v, with %d entries kept", err, len(d.entries))
	}
	if d.Expire(time.Hour); len(d.Asked())+len(d.Lacking())+len(d.entries) > 0 {
		t.Error("something outlasts the server")
	}
}

func TestGroupsAskedForAreLimited(t *testing.T) {
	titles, d := films(t, 100), NewDirectory(nil)
	edition := editionOf(server(1), titles, 1)
	hear(t, d, 0, edition.Pages, Accepted)
	for _, title := range titles {
		_, _ = d.Find(title.Name)
	}
	if asked := d.Asked(); len(asked) != maxAsked || asked[maxAsked-1] != edition.Entries[99].Group {
		t.Errorf("the groups %v are asked for", asked)
	}
}

func TestEntryMustBearOutItsSummary(t *testing.T) {
	genuine := film(t, "film", 1)
	for what, entry := range map[string][]byte{
		"other content": film(t, "film", 2).encode(), "another name": film(t, "other", 1).encode(), "an unknown form": {99},
	} {
		d := NewDirectory(nil)
		hear(t, d, 0, announceSummary(server(1), "film", outline(genuine), entry), Accepted)
		hearEntries(d, Object{Packets: objectPackets(0, entry, 1408)})
		if _, err := d.Find("film"); err == nil || pending(err) || d.Listings()[0].Complete() || len(d.Lacking()) > 0 {
			t.Errorf("an entry with %s gave %v", what, err)
		}
	}
}

func TestSummariesConflictAsEntriesDo(t *testing.T) {
	d, genuine, fake := NewDirectory(nil), film(t, "film", 1), film(t, "film", 2)
	hear(t, d, 0, announce(server(1), 1, genuine), Accepted)
	hear(t, d, 0, announceSummary(server(2), "film", outline(fake), fake.encode()), Accepted)
	hear(t, d, 0, announceSummary(server(3), "film", outline(genuine), fake.encode()), Accepted)
	lists(t, d, "film", "film!")
	if l, err := d.Find("film"); err != nil || !sameTitle(l.Title, genuine) || len(d.Lacking()) > 0 {
		t.Errorf("found %v, %v, and %v are lacking", l, err, d.Lacking())
	}
}

func TestEditionRefusesWhatClientsWouldDrop(t *testing.T) {
	for want, entries := range map[string][]Entry{
		`"long" does not fit`: {{name: "long", encoded: make([]byte, maxEntryBytes+1)}},
		"between servers":     slices.Repeat([]Entry{{encoded: make([]byte, maxEntryBytes)}}, maxOutside/maxEntryBytes+1),
	} {
		if _, err := server(1).Edition(entries, 1, wide); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkNewEntry(b *testing.B) {
	title := film(b, "film", 1)
	for b.Loop() {
		NewEntry(title)
	}
}
