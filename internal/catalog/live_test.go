package catalog

import (
	"testing"
	"time"
)

func TestLiveFeedIsWholeInThePagesOfAnyLibrary(t *testing.T) {
	status := FeedStatus{State: FeedRunning, From: time.Hour, To: 3 * time.Hour, BitRate: 4e6, Trouble: "no\x1b[2J sound"}
	feed := Title{Name: "match", Root: [32]byte{7}, FirstGroup: 640, BackChannel: 8470, Live: &Live{2 * time.Hour, 64, status}}
	want := *feed.Live
	want.Trouble = "no [2J sound"
	for _, size := range []int{0, 100} {
		d := NewDirectory(nil)
		hear(t, d, 0, editionOf(server(1), append(films(t, size), feed), 1).Pages, Accepted)
		l, err := d.Find("Match")
		if err != nil || l.Live == nil || *l.Live != want || l.ID() != (ID{7}) || l.FirstGroup != 640 || l.BackChannel != 8470 || l.Summary.Duration != 2*time.Hour {
			t.Errorf("beside %d films, found %+v, %v", size, l, err)
		}
	}
}

func TestCopyOfAFeedsIDUnderAnotherKeyIsAConflict(t *testing.T) {
	d, feed := NewDirectory(nil), Title{Name: "match", Root: [32]byte{7}, FirstGroup: 640, Live: &Live{Window: time.Hour, Groups: 64}}
	hear(t, d, 0, editionOf(server(1), []Title{feed}, 1).Pages, Accepted)
	hear(t, d, lead, editionOf(server(2), []Title{feed}, 1).Pages, Accepted)
	lists(t, d, "match", "match!")
}
