package catalog

import (
	"errors"
	"testing"
	"time"
)

func served(t *testing.T, content int) Title {
	title := film(t, "film", content)
	title.BackChannel = 8470
	return title
}

// finds checks which server "film" is played from, and whether its back channel is used.
func finds(t *testing.T, d *Directory, from int, doubt *Doubt) Listing {
	t.Helper()
	l, err := d.Find("film")
	if err != nil || l.Key != server(from).public() {
		t.Fatalf("found key %v (%v), want server %d's", l.Key, err, from)
	}
	if (l.Doubt == nil) != (doubt == nil) || doubt != nil && *l.Doubt != *doubt || (l.BackChannel == 0) != (doubt != nil) {
		t.Fatalf("the doubt is %v and the back channel %d, want the doubt %v", l.Doubt, l.BackChannel, doubt)
	}
	return l
}

func tiedWith(n int) *Doubt { return &Doubt{Tied: true, Other: server(n).public()} }

func wantConflict(t *testing.T, err error) {
	t.Helper()
	if conflict, ok := errors.AsType[*ConflictError](err); !ok || conflict.First == conflict.Second {
		t.Errorf("got %v, want a conflict of two keys", err)
	}
}

func TestKeysHeardTogetherStayTied(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	first := announce(server(1), 1, title)
	hear(t, d, time.Hour, first, Accepted) // as when the cable is plugged in late
	finds(t, d, 1, nil)
	hear(t, d, time.Hour+lead-1, announce(server(2), 1, title), Accepted)
	lists(t, d, "film")
	finds(t, d, 1, tiedWith(2))
	hear(t, d, 2*time.Hour, first, Accepted)
	d.Expire(2 * time.Hour)
	finds(t, d, 1, tiedWith(2))
}

func TestKeyKnownWellBeforeKeepsItsBackChannel(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	hear(t, d, 0, announce(server(1), 1), Accepted)
	hear(t, d, 0, announce(server(2), 1), Accepted)
	hear(t, d, time.Minute, announce(server(1), 2, title), Accepted)
	hear(t, d, time.Minute, announce(server(2), 2, title), Accepted) // copied as soon as it is new
	hear(t, d, time.Minute, announce(server(3), 1, title), Accepted)
	finds(t, d, 1, nil)
}

func TestLongCatalogueCountsFromItsFirstPage(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	long := announce(server(2), 1, append(films(t, 8), title)...)
	hear(t, d, 0, announce(server(1), 1, title), Accepted)
	hear(t, d, time.Second, long[:1], Accepted)
	finds(t, d, 1, nil)
	hear(t, d, 3*lead, long[1:], Accepted)
	finds(t, d, 1, tiedWith(2))
}

func TestConflictHeardTogetherIsATie(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	hear(t, d, 0, announce(server(1), 1, served(t, 2)), Accepted)
	hear(t, d, 0, announce(server(2), 1, title), Accepted)
	early := finds(t, d, 1, tiedWith(2))
	hear(t, d, 2*lead, announce(server(1), 2, title), Accepted)
	finds(t, d, 1, tiedWith(2))
	_, err := d.Settle(early)
	wantConflict(t, err)
}

func TestMirrorStandsInWhileTheOwnerIsGone(t *testing.T) {
	title, both := served(t, 1), []Key{server(1).public(), server(2).public()}
	for doubt, d := range map[*Doubt]*Directory{{Other: both[0]}: NewDirectory(nil), nil: NewDirectory(both)} {
		hear(t, d, 0, announce(server(1), 1, title), Accepted)
		hear(t, d, time.Minute, announce(server(2), 1, title), Accepted)
		d.Expire(time.Minute)
		finds(t, d, 2, doubt)
		hear(t, d, time.Minute, announce(server(1), 1, title), Accepted)
		finds(t, d, 1, nil)
	}
}

func TestNamedServerBreaksATie(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	named := announce(server(2), 1, title)
	hear(t, d, 0, announce(server(1), 1, title), Accepted)
	hear(t, d, 0, named, Accepted)
	d.Vouch(announce(server(1), 2)[0]) // which has not been accepted
	finds(t, d, 1, tiedWith(2))
	d.Vouch(named[0])
	finds(t, d, 2, nil)
}

func TestSettledNameKeepsItsContent(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	hear(t, d, 0, announce(server(1), 1, title), Accepted)
	l := finds(t, d, 1, nil)
	if mirrored, err := d.Settle(l); mirrored || err != nil {
		t.Fatalf("alone, got %v, %v", mirrored, err)
	}
	hear(t, d, lead, announce(server(2), 1, title), Accepted)
	if mirrored, err := d.Settle(l); !mirrored || err != nil {
		t.Fatalf("with a mirror, got %v, %v", mirrored, err)
	}
	finds(t, d, 1, tiedWith(2))
	hear(t, d, time.Minute, announce(server(1), 2, served(t, 2)), Accepted)
	finds(t, d, 2, tiedWith(1))
	d.Expire(time.Minute)
	_, err := d.Find("film")
	wantConflict(t, err)
}

func TestSecondShelfHidesNoConflict(t *testing.T) {
	d, title, other := NewDirectory(nil), served(t, 1), server(1)
	other.Shelf = Shelf{1}
	hear(t, d, 0, announce(server(1), 9, served(t, 2)), Accepted)
	hear(t, d, 0, announce(other, 1, title), Accepted)
	hear(t, d, lead, announce(server(2), 1, title), Accepted)
	lists(t, d, "film", "film!")
}

func TestSecondShelfHidesNoTie(t *testing.T) {
	d, title, other := NewDirectory(nil), served(t, 1), server(1)
	other.Shelf = Shelf{1}
	hear(t, d, 0, announce(server(1), 9, title), Accepted)
	hear(t, d, 0, announce(other, 1, served(t, 2)), Accepted)
	hear(t, d, 0, announce(server(2), 1, title), Accepted)
	finds(t, d, 1, tiedWith(2))
}

func TestTieIsPlayedFromTheServerThatBroadcasts(t *testing.T) {
	d, title := NewDirectory(nil), served(t, 1)
	asked := title
	asked.Delivery = OnDemand
	hear(t, d, 0, announce(server(1), 1, asked), Accepted)
	hear(t, d, 0, announce(server(2), 1, title), Accepted)
	finds(t, d, 2, tiedWith(1))
}

func TestFeedInATieIsNotPlayed(t *testing.T) {
	feed := Title{Name: "film", Live: &Live{Groups: 1}, BackChannel: 8470}
	for _, later := range []time.Duration{lead - 1, lead} {
		d := NewDirectory(nil)
		hear(t, d, 0, announce(server(1), 1, feed), Accepted)
		hear(t, d, later, announce(server(2), 1, feed), Accepted)
		if _, err := d.Find("film"); later < lead {
			wantConflict(t, err)
		} else {
			finds(t, d, 1, nil)
		}
	}
}
