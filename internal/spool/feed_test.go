package spool

import (
	"bytes"
	"errors"
	"math"
	"testing"
)

func TestFeedGivesBackWhatItDrops(t *testing.T) {
	s, err := New(t.TempDir(), 3000)
	if err != nil {
		t.Fatal(err)
	}
	f := s.Feed(100)
	for number := range int64(60) {
		if err := f.Put(number/2, bytes.Repeat([]byte{byte(number / 2)}, 100)); err != nil {
			t.Fatal(err)
		}
	}
	if err := f.Put(30, []byte{1}); !errors.Is(err, ErrNoRoom) {
		t.Fatalf("a full spool answers %v", err)
	}
	if next, _ := f.Evict([]int64{3}); next != 20 || !f.Has(3) || f.Has(15) || s.Used() != 2000 {
		t.Errorf("evicted up to %d, which leaves %v", next, s.Used())
	}
	f.DropBefore(25)
	if slice, _ := f.Read(25); len(slice) != 100 || slice[0] != 25 || f.Has(3) {
		t.Errorf("slice 25 is %v", slice)
	}
	if f.DropBefore(math.MaxInt64); s.Used() != 0 {
		t.Errorf("%v are left", s.Used())
	}
}
