package store

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"testing"

	"pbstream/pkg/transport"
)

func TestAPackGivesAnyRangeOfItsStream(t *testing.T) {
	s, source := newStore(t)
	p, want := pack(t, s, source), streamOf(t, source)
	if got, err := io.ReadAll(p.Stream(0)); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("read %d of %d bytes: %v", len(got), len(want), err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		offset := random.IntN(len(want))
		got := make([]byte, random.IntN(len(want)-offset))
		if _, err := p.Stream(0).ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, want[offset:][:len(got)]) {
			t.Fatalf("%d bytes at %d: %v", len(got), offset, err)
		}
	}
	must(t, p.Close())
	if _, err := p.Stream(0).ReadAt(make([]byte, 1), 0); !errors.Is(err, os.ErrClosed) || p.BadSymbols() > 0 {
		t.Errorf("a closed pack gave %v and counts %d bad symbols", err, p.BadSymbols())
	}
}

func TestSymbolsAreThoseOfTheBroadcast(t *testing.T) {
	s, source := newStore(t)
	p := pack(t, s, source)
	packets, scratch := make([]transport.Packet, 1), make([]byte, 32<<10)
	for i, segment := range p.Plan.Segments {
		slot := int64(segment.Blocks - 1)
		must(t, p.Symbols(0, segment.FirstBlock+segment.Blocks-1, 0, segment.Cycle, func(symbol []byte) {
			if p.Cycle(0, i, transport.Content{}).Fill(slot, packets, scratch) != 1 || !bytes.Equal(symbol, packets[0].Payload) {
				t.Fatalf("segment %d differs at slot %d", i, slot)
			}
			slot += int64(segment.Blocks)
		}))
	}
}
