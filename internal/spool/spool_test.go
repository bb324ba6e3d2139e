package spool

import (
	"bytes"
	"errors"
	"os"
	"runtime"
	"testing"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/seeded"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// oneBlock returns a title of one block of 100 symbols, and its data.
func oneBlock(t *testing.T, limit units.Bytes) (*Spool, *Title, []byte) {
	data := seeded.Bytes(1, 6400)
	p := &plan.Plan{Size: 6400, Segments: []plan.Segment{{
		Shape: fountain.Shape{SymbolBytes: 64, Blocks: 1, Needed: 100, Cycle: 200}, Bytes: 6400, BlockData: 6400,
	}}}
	s, err := New(t.TempDir(), limit)
	if err != nil {
		t.Fatal(err)
	}
	title := s.Title(p, merkle.Leaf(0, data))
	t.Cleanup(func() { title.Drop(0) })
	return s, title, data
}

func fill(t *testing.T, title *Title, data []byte) {
	t.Helper()
	for symbol := 99; symbol >= 0; symbol-- {
		want := map[bool]Outcome{false: Stored, true: Completed}[symbol == 0]
		if got, err := title.Put(0, 0, symbol, data[64*symbol:][:64]); got != want || err != nil {
			t.Fatalf("symbol %d: got %v, %v, want %v", symbol, got, err, want)
		}
	}
}

func TestAForgedBlockIsCollectedAgain(t *testing.T) {
	s, title, data := oneBlock(t, 1e6)
	if err := title.Reserve(0); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 9000)
	if _, err := title.Read(got, 0); !errors.Is(err, ErrMissing) {
		t.Fatalf("an empty block reads with %v", err)
	}
	forged := bytes.Clone(data)
	forged[1234]++
	fill(t, title, forged)
	n, err := title.Read(got, 0)
	if mismatch, ok := errors.AsType[*MismatchError](err); n > 0 || !ok || mismatch.Failures != 1 || title.Missing(0) != 100 {
		t.Fatalf("a forged block gives %d bytes and %v", n, err)
	}
	fill(t, title, data)
	if n, err := title.Read(got, 100); err != nil || !bytes.Equal(got[:n], data[100:]) {
		t.Errorf("the right block gives %d bytes and %v", n, err)
	}
	if names, _ := os.ReadDir(s.dir); len(names) > 0 && runtime.GOOS != "windows" {
		t.Errorf("a kill would leave %v", names)
	}
}

func TestOnlyWhatMayNeedDecodingWaitsForTheTables(t *testing.T) {
	s, title, data := oneBlock(t, 1e6)
	expect := func(what string, length int64, want bool) {
		t.Helper()
		if got := title.WaitsForTables(0, length); got != want {
			t.Errorf("%s: waits is %v", what, got)
		}
	}
	expect("with the tables ready", 9000, false)
	s.warming.Store(true)
	if err := errors.Join(title.Reserve(0), title.PutParcel(0, data[:100])); err != nil {
		t.Fatal(err)
	}
	expect("a parcel", 100, false)
	expect("a block that is still to come", 101, true)
	fill(t, title, data)
	expect("a block that came as its own data", 9000, false)
	title.Drop(0)
	err := title.Reserve(0)
	for symbol := 1; symbol <= 100 && err == nil; symbol++ {
		_, err = title.Put(0, 0, symbol, data[:64])
	}
	if err != nil || title.Missing(0) > 0 {
		t.Fatalf("the block is not whole: %v", err)
	}
	expect("a block with a repair symbol", 9000, true)
}

func TestOnlySymbolsOfTheTitleAreKept(t *testing.T) {
	_, title, data := oneBlock(t, 1e6)
	if got, _ := title.Put(0, 0, 0, data[:64]); got != Misfit {
		t.Error("a segment that is not reserved takes symbols")
	}
	if err := title.Reserve(0); err != nil {
		t.Fatal(err)
	}
	for _, bad := range [][3]int{{1, 0, 64}, {-1, 0, 64}, {0, 200, 64}, {0, 0, 63}, {0, 0, 128}} {
		if got, _ := title.Put(0, bad[0], bad[1], data[:bad[2]]); got != Misfit {
			t.Errorf("block, symbol and size %v: got %v", bad, got)
		}
	}
	symbol := 0
	if n := testing.AllocsPerRun(90, func() { _, _ = title.Put(0, 0, symbol, data[:64]); symbol++ }); n > 0 {
		t.Errorf("%v allocations a symbol", n)
	}
	if got, _ := title.Put(0, 0, 0, data[:64]); got != Duplicate {
		t.Errorf("a symbol that is held: got %v", got)
	}
}

func TestTheLimitHolds(t *testing.T) {
	s, first, _ := oneBlock(t, 10_000)
	second := s.Title(first.plan, first.root)
	defer second.Drop(0)
	if err := first.Reserve(0); err != nil || !errors.Is(second.Reserve(0), ErrNoRoom) || s.Used() != 6400 {
		t.Fatalf("got %v with %d bytes used", err, s.Used())
	}
	if !first.Drop(0) || second.Reserve(0) != nil {
		t.Error("dropping makes no room")
	}
}
