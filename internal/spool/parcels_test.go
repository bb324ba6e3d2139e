package spool

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func TestParcelsInAnyOrderAreReadBackAndCountedOnce(t *testing.T) {
	s, title, data := oneBlock(t, 1e6)
	seeded.Check(t, func(t *rapid.T) {
		title.Drop(0)
		held, count := make([]bool, len(data)+1), 0
		for range rapid.IntRange(1, 12).Draw(t, "parcels") {
			from := 400 * rapid.IntRange(0, 15).Draw(t, "from")
			to := min(len(data), from+rapid.SampledFrom([]int{0, 1, 399, 400, 401, 3000}).Draw(t, "length"))
			if err := title.PutParcel(int64(from), data[from:to]); err != nil {
				t.Fatal(err)
			}
			for i := from; i < to; i++ {
				if !held[i] {
					held[i], count = true, count+1
				}
			}
		}
		at, got := rapid.IntRange(0, len(data)-1).Draw(t, "offset"), make([]byte, len(data))
		gap := at + slices.Index(held[at:], false)
		length := slices.Index(append(held[gap:len(data):len(data)], true), true)
		if from, n := title.Gap(int64(at), false); int(from) != gap || int(n) != length || int(s.Used()) != count {
			t.Fatalf("a gap of %d at %d with %d used, want %d at %d with %d", n, from, s.Used(), length, gap, count)
		}
		if n, err := title.Read(got, int64(at)); !bytes.Equal(got[:n], data[at:gap]) || errors.Is(err, ErrMissing) != (gap == at) {
			t.Fatalf("read %d bytes, want %d: %v", n, gap-at, err)
		}
	})
}

func TestParcelsThatCoverABlockEndItsCollecting(t *testing.T) {
	s, title, data := oneBlock(t, 13_000)
	if err := errors.Join(title.Reserve(0), title.PutParcel(0, data[:6000])); err != nil {
		t.Fatal(err)
	}
	if _, err := title.Put(0, 0, 7, data[7*64:][:64]); err != nil || title.Missing(0) != 99 {
		t.Fatalf("%d symbols are missing: %v", title.Missing(0), err)
	}
	if err := title.PutParcel(6000, append(data[6000:], "beyond the end"...)); err != nil || title.Missing(0) != 0 || s.Used() != 12_800 {
		t.Fatalf("%d symbols are missing and %v used: %v", title.Missing(0), s.Used(), err)
	}
	if got, _ := title.Put(0, 0, 8, data[8*64:][:64]); got != Duplicate {
		t.Errorf("a further symbol: got %v", got)
	}
	second := s.Title(title.plan, title.root)
	if err := second.PutParcel(0, data); !errors.Is(err, ErrNoRoom) {
		t.Errorf("past the limit: got %v", err)
	}
	if title.Drop(0); s.Used() != 0 {
		t.Errorf("%v stay used", s.Used())
	}
}

func TestATopUpTakesTheSymbolsThatTheChannelSendsLast(t *testing.T) {
	_, title, data := oneBlock(t, 1e6)
	if title.Shortfall(0) != 0 || title.Reserve(0) != nil {
		t.Fatal("symbols are wanted for a segment that has no room for them")
	}
	for symbol := 3; symbol < 98; symbol++ {
		_, _ = title.Put(0, 0, symbol, data[64*symbol:][:64])
	}
	if got := title.Unheard(0, 10); !slices.Equal(got, []int{0, 1, 2, 198, 199}) || title.Shortfall(0) != 5 {
		t.Fatalf("got %v of %d", got, title.Shortfall(0))
	}
	for _, symbol := range []int{0, 1, 2, 98, 99} {
		_, _ = title.TopUp(0, 0, symbol, make([]byte, 64))
	}
	if _, err := title.Read(make([]byte, 1), 0); err == nil || title.Shortfall(0) != 0 {
		t.Errorf("after a forged top-up, reading gives %v and %d more symbols are wanted in place of parcels", err, title.Shortfall(0))
	}
}
