package fountain_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"testing"

	"pbstream/pkg/fountain"
)

func shape(symbolBytes, blocks, needed, cycle int) fountain.Shape {
	return fountain.Shape{SymbolBytes: symbolBytes, Blocks: blocks, Needed: needed, Cycle: cycle}
}

func randomData(s fountain.Shape) []byte {
	data := make([]byte, s.Blocks*s.BlockBytes())
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// encode returns a segment's cycle, by slot.
func encode(tb testing.TB, e *fountain.Encoder, s fountain.Shape, data []byte) [][]byte {
	cycle := make([][]byte, s.Slots())
	err := e.Encode(s, func(block int, into []byte) error {
		copy(into, data[block*s.BlockBytes():])
		return nil
	}, func(slot int64, run [][]byte) error {
		for i, symbol := range run {
			if cycle[slot+int64(i)] != nil {
				tb.Fatalf("slot %d is written twice", slot+int64(i))
			}
			cycle[slot+int64(i)] = bytes.Clone(symbol)
		}
		return nil
	})
	if err != nil {
		tb.Fatal(err)
	}
	return cycle
}

func pick(s fountain.Shape, cycle [][]byte, block int, random *rand.Rand) (received []byte, indexes []uint16) {
	for _, symbol := range random.Perm(s.Cycle)[:s.Needed] {
		received, indexes = append(received, cycle[symbol*s.Blocks+block]...), append(indexes, uint16(symbol))
	}
	return received, indexes
}

func TestAnyNeededSymbolsRestoreABlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	shapes := []fountain.Shape{shape(64, 1, 1, 2), shape(1408, 1, 1, 30), shape(64, 2, 4096, 8192), shape(64, 1, 4096, 16384), shape(64, 1, 2049, 4098), shape(64, 1, 4096, 4097)}
	for range 40 {
		needed := 1 + random.IntN(1<<random.IntN(9))
		shapes = append(shapes, shape(64*(1+random.IntN(22)), 1+random.IntN(5), needed, needed+1+random.IntN(2*needed)))
	}
	if !testing.Short() {
		shapes = append(shapes, shape(1408, 5, 4000, 8000)) // more than the encoder holds at once
	}
	var encoder fountain.Encoder
	var decoder fountain.Decoder
	for _, s := range shapes {
		data := randomData(s)
		cycle := encode(t, &encoder, s, data)
		for block := range s.Blocks {
			received, indexes := pick(s, cycle, block, random)
			if got, err := decoder.Decode(s, received, indexes); err != nil || !bytes.Equal(got, data[block*s.BlockBytes():][:s.BlockBytes()]) {
				t.Fatalf("%+v: block %d is not restored: %v", s, block, err)
			}
		}
	}
}

// The parity is part of the wire format, so no upgrade of the library may change it.
func TestParityIsFixed(t *testing.T) {
	s := fountain.Shape{SymbolBytes: 128, Blocks: 2, Needed: 5, Cycle: 12}
	data := make([]byte, s.Blocks*s.BlockBytes())
	for i := range data {
		data[i] = byte(i * i >> 3)
	}
	sum := sha256.Sum256(bytes.Join(encode(t, new(fountain.Encoder), s, data), nil))
	if got, want := fmt.Sprintf("%x", sum[:8]), "e4dcb7d8d20d724a"; got != want {
		t.Errorf("the cycle hashes to %s, want %s", got, want)
	}
}

func TestDecodeRefusesWhatIsNoBlock(t *testing.T) {
	s := fountain.Shape{SymbolBytes: 64, Blocks: 1, Needed: 2, Cycle: 4}
	for _, indexes := range [][]uint16{{1}, {1, 1}, {3, 3}, {0, 4}, {0, 1, 2}} {
		if _, err := new(fountain.Decoder).Decode(s, make([]byte, 128), indexes); err == nil {
			t.Errorf("symbols %v pass", indexes)
		}
	}
	for _, bad := range []fountain.Shape{{}, shape(65, 1, 1, 2), shape(64, 0, 1, 2), shape(64, 1, 2, 2), shape(64, 1, 4097, 9000), shape(64, 1, 1, 1<<20)} {
		if bad.Validate() == nil {
			t.Errorf("%+v passes", bad)
		}
	}
}

func TestTally(t *testing.T) {
	tally := newTally(t)
	for _, step := range []struct {
		block, symbol int
		useful        bool
		missing       int
	}{
		{0, 4, true, 3}, {1, 4, true, 2}, {1, 4, false, 2}, {0, 5, true, 2}, {1, 5, true, 1}, {0, 0, true, 1},
		{2, 0, false, 1}, {1, 6, false, 1}, {0, 3, false, 1},
	} {
		if useful := tally.Add(step.block, step.symbol); useful != step.useful || tally.Missing() != step.missing || tally.Done() {
			t.Fatalf("%+v: useful %v, missing %d", step, useful, tally.Missing())
		}
	}
	if repeats := tally.Repeats(1); repeats != 2 {
		t.Errorf("after symbol 3, block 1 meets %d that it holds, want its 4 and 5", repeats)
	}
	if tally.Add(1, 0); !tally.Done() {
		t.Error("three symbols of each block do not suffice")
	}
	if tally.Forget(0); tally.Done() || tally.Missing() != 3 || !tally.Add(0, 4) {
		t.Error("a forgotten block is not collected again")
	}
}

func Example() {
	shape := fountain.Shape{SymbolBytes: 64, Blocks: 1, Needed: 2, Cycle: 4}
	var parity []byte
	_ = new(fountain.Encoder).Encode(shape, func(_ int, data []byte) error {
		copy(data, "any two symbols will do")
		return nil
	}, func(_ int64, run [][]byte) error {
		parity = bytes.Join(run[2:], nil) // the first two are lost
		return nil
	})
	data, _ := new(fountain.Decoder).Decode(shape, parity, []uint16{2, 3})
	fmt.Printf("%s\n", bytes.TrimRight(data, "\x00"))
	// Output: any two symbols will do
}

func BenchmarkDecode(b *testing.B) {
	s := fountain.Shape{SymbolBytes: 1408, Blocks: 1, Needed: 4096, Cycle: 8192}
	received, indexes := pick(s, encode(b, new(fountain.Encoder), s, randomData(s)), 0, rand.New(rand.NewPCG(1, 1)))
	var decoder fountain.Decoder
	b.SetBytes(int64(s.BlockBytes()))
	for b.Loop() {
		if _, err := decoder.Decode(s, received, indexes); err != nil {
			b.Fatal(err)
		}
	}
}
