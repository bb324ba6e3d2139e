package catalog

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func TestOnlyTrustedKeysCount(t *testing.T) {
	d := NewDirectory([]Key{server(1).public()})
	hear(t, d, 0, announce(server(2), 1, film(t, "film", 2)), Untrusted)
	hear(t, d, 0, announce(server(1), 1, film(t, "film", 1)), Accepted)
	lists(t, d, "film")
}

func TestSilentServerExpiresAndReturns(t *testing.T) {
	d, pages := NewDirectory(nil), announce(server(1), 1, film(t, "film", 1))
	hear(t, d, 0, pages, Accepted)
	version := d.Version()
	hear(t, d, time.Second, pages, Accepted)
	if d.Expire(time.Second + Expiry); d.Version() != version {
		t.Error("the version changed with nothing else")
	}
	lists(t, d, "film")
	d.Expire(time.Second + Expiry + 1)
	lists(t, d)
	if count, _ := d.Servers(); count != 0 || d.Version() == version {
		t.Errorf("%d servers are left at version %d", count, d.Version())
	}
	hear(t, d, time.Minute, pages, Accepted)
	lists(t, d, "film")
}

func TestReplayDisplacesNothingEvenAfterExpiry(t *testing.T) {
	d, old := NewDirectory(nil), announce(server(1), 1, film(t, "old", 1))
	hear(t, d, 0, old, Accepted)
	hear(t, d, 0, announce(server(1), 2, film(t, "new", 2)), Accepted)
	hear(t, d, 0, old, Stale)
	lists(t, d, "new")
	d.Expire(time.Hour)
	hear(t, d, time.Hour, old, Stale)
	lists(t, d)
}

func TestNewestEditionWinsInAnyOrder(t *testing.T) {
	titles := films(t, 9)
	var all [][]byte
	for edition := range 3 {
		all = append(all, announce(server(1), uint64(edition+1), titles[2*edition:2*edition+5]...)...)
	}
	seeded.Check(t, func(t *rapid.T) {
		d := NewDirectory(nil)
		for _, page := range rapid.Permutation(all).Draw(t, "order") {
			d.Add(0, page, source)
		}
		if l := d.Listings(); len(l) != 5 || l[0].Name != titles[4].Name {
			t.Fatalf("listed %v", d.names())
		}
	})
}

func TestOldTitlesStandInUntilTheNewEditionIsWhole(t *testing.T) {
	d, titles := NewDirectory(nil), films(t, 8)
	hear(t, d, 0, announce(server(1), 1, titles...), Accepted)
	pages := announce(server(1), 2, titles[:7]...)
	if hear(t, d, 0, pages[:1], Accepted); d.Count() != 8 || d.RivalsWhole(Key{}) || !d.RivalsWhole(server(1).public()) {
		t.Errorf("%d titles are listed in between", d.Count())
	}
	if hear(t, d, 0, pages, Accepted); d.Count() != 7 || !d.RivalsWhole(Key{}) {
		t.Errorf("%d titles are listed in the end", d.Count())
	}
}

func TestTwinServersMakeUpOneCatalogue(t *testing.T) {
	d, titles := NewDirectory(nil), films(t, 8)
	first, second := announce(server(1), 1, titles...), announce(server(1), 2, titles...)
	hear(t, d, 0, second[:2], Accepted)
	hear(t, d, 0, first[2:], Accepted)
	if _, whole := d.Servers(); !whole || d.Count() != 8 {
		t.Errorf("%d titles are listed", d.Count())
	}
	hear(t, d, 0, second, Accepted)
	checks := d.checks
	if hear(t, d, 0, second, Accepted); d.checks != checks {
		t.Error("the newer server's pages are verified in every round")
	}
}

func TestShelvesOfOneKeyStandSideBySide(t *testing.T) {
	d, other := NewDirectory(nil), server(1)
	other.Shelf = Shelf{1}
	hear(t, d, 0, announce(server(1), 9, film(t, "a", 1), film(t, "both", 2)), Accepted)
	hear(t, d, 0, announce(other, 5, film(t, "b", 3), film(t, "BOTH", 4)), Accepted)
	lists(t, d, "a", "b", "both")
}

func TestSecondKeyIsAConflictAndNeverTakesTheName(t *testing.T) {
	d, genuine := NewDirectory(nil), film(t, "Film", 1)
	hear(t, d, 0, announce(server(1), 1, genuine), Accepted)
	hear(t, d, 5*time.Second, announce(server(2), 9, film(t, "film", 2)), Accepted)
	hear(t, d, 0, announce(server(3), 1, genuine), Accepted) // a mirror
	lists(t, d, "Film", "film!")
	if l, err := d.Find("FILM"); err != nil || !sameTitle(l.Title, genuine) || len(d.Named("film")) != 2 {
		t.Errorf("found %v, %v", l, err)
	}
	d.Expire(Expiry + time.Second)
	_, err := d.Find("film")
	if conflict, ok := errors.AsType[*ConflictError](err); !ok || conflict.First != server(1).public() || conflict.Second != server(2).public() {
		t.Errorf("with the owner gone, got %v", err)
	}
}

func TestUnknownNameSuggestsANearOne(t *testing.T) {
	d := NewDirectory(nil)
	hear(t, d, 0, announce(server(1), 1, film(t, "film", 1)), Accepted)
	for name, want := range map[string]string{"flim": `did you mean "film"?`, "something else": "pbclient list"} {
		if _, err := d.Find(name); err == nil || !strings.Contains(err.Error(), want) || d.Lists(name) {
			t.Errorf("%q gave %v", name, err)
		}
	}
}

func TestServersAreLimitedAndTheGoneMakeRoom(t *testing.T) {
	d := NewDirectory(nil)
	for n := range maxServers {
		hear(t, d, 0, announce(server(n), 1), Accepted)
	}
	late := announce(server(maxServers), 1)
	hear(t, d, 0, late, OverLimit)
	d.Expire(time.Minute)
	if hear(t, d, time.Minute, late, Accepted); len(d.shelves) != maxServers {
		t.Errorf("%d shelves are kept", len(d.shelves))
	}
}

func TestSignatureChecksAreLimitedAndKnownPagesNeedNone(t *testing.T) {
	d, known, fresh := NewDirectory(nil), announce(server(1), 1), announce(server(2), 1)
	hear(t, d, 0, known, Accepted)
	forged := announce(server(3), 1)
	forged[0][len(forged[0])-1] ^= 0xf0
	for range maxChecks - 1 {
		hear(t, d, 0, forged, Forged)
	}
	hear(t, d, 0, fresh, OverLimit)
	hear(t, d, 0, known, Accepted)
	hear(t, d, time.Second, fresh, Accepted)
}

func TestPagesKeptAreLimited(t *testing.T) {
	d, p, kept := NewDirectory(nil), server(1), 0
	for sheet := range uint16(maxBytes/8000 + 10) {
		page := signedPage(p, forTitles, header{Sheet: sheet, Sheets: maxSheets, Parts: 2}, make([]byte, 8000))
		if d.Add(0, page, source) == Accepted {
			kept += len(page)
		}
	}
	if kept > maxBytes || kept < maxBytes*9/10 {
		t.Errorf("%d bytes are kept", kept)
	}
}

func TestEditionsThatNeverEndDoNotPileUp(t *testing.T) {
	d, p, s := NewDirectory(nil), server(1), outline(film(t, "", 1))
	for n := range maxBytes/60_000 + 20 {
		record := append(encodeSummary(fmt.Sprint(n), s, reference{bytes: 1}), make([]byte, 60_000)...)
		h := header{Edition: uint64(n + 1), Digest: [8]byte{byte(n)}, Sheets: 2, Parts: 1}
		hear(t, d, 0, [][]byte{signedPage(p, forTitles, h, sheetOf(record))}, Accepted)
	}
	if d.Count() > maxBytes/60_000+1 {
		t.Errorf("%d records are kept", d.Count())
	}
}

func TestServerHeardFirstKeepsItsPlacePastTheLimits(t *testing.T) {
	s := outline(film(t, "", 1))
	for entryBytes, want := range map[int]int{1: MaxTitles, maxEntryBytes: 1 + maxOutside/maxEntryBytes} {
		d, records := NewDirectory(nil), make([][]byte, want+10)
		for i := range records {
			records[i] = encodeSummary(fmt.Sprint(i), s, reference{bytes: entryBytes})
		}
		hear(t, d, 0, announce(server(1), 1, film(t, "zulu", 1)), Accepted)
		if hear(t, d, 0, must(server(2).sign(forTitles, records, 1)), Accepted); d.Count() != want || !d.Lists("zulu") {
			t.Errorf("%d titles are listed, want %d with the first server's", d.Count(), want)
		}
	}
}
