package server

import (
	"testing"
	"time"
)

func TestFillingALibraryTakesFewEditions(t *testing.T) {
	for titles, most := range map[int]int{1000: 50, 10_000: 75} {
		e, editions, now := edition{}, 0, time.Unix(0, 0)
		for packed := range titles {
			if now, e.stale = now.Add(50*time.Millisecond), true; e.due(now, packed) {
				e, editions = edition{sentAt: now}, editions+1
			}
		}
		if editions > most || editions < 10 {
			t.Errorf("%d titles took %d editions", titles, editions)
		}
	}
}

func TestATitleThatHasGoneIsNotLeftInTheCatalogue(t *testing.T) {
	now := time.Unix(0, 0)
	if !(edition{wrong: true, sentAt: now}).due(now, 1000) || (edition{}).due(now, 1) {
		t.Error("a wrong edition waits, or a right one is sent again")
	}
}
