package fec

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"pbstream/internal/parcel"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

func TestRestoresAParcelAtThePlannedLoss(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, loss := range []units.Share{0, 0.02, 0.5} {
		for _, size := range []int{70, 1404, 1405, 25_000, 128*1404 + 1, 700_000} {
			signed := make([]byte, size)
			_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(signed)
			packets := Code{PayloadBytes: 1408, Loss: loss, Risk: 1e-6}.Packets(transport.Content{1}, 1<<24+5, signed)
			random.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
			var c Collector
			var got [][]byte
			for _, p := range packets {
				if len(p.Payload) > 1408 || p.Block != 5 {
					t.Fatalf("a packet has %d bytes and the block %d", len(p.Payload), p.Block)
				}
				if random.Float64() < float64(loss) {
					continue
				}
				for range 2 {
					if whole := c.Add(&p); whole != nil {
						got = append(got, whole)
					}
				}
			}
			if len(got) != 1 || !bytes.Equal(got[0], signed) {
				t.Errorf("%d bytes at %v loss came back %d times, or changed", size, loss, len(got))
			}
		}
	}
}

func TestParity(t *testing.T) {
	// The least n for which more than n − k of n packets are lost, at 2%, less than once in a million times.
	for needed, want := range map[int]int{1: 4, 18: 24, 72: 82} {
		if _, total := (Code{1408, 0.02, 1e-6}).cut(needed * 1404); total != want {
			t.Errorf("%d symbols are sent as %d, want %d", needed, total, want)
		}
	}
	if s, total := (Code{448, 0.5, 1e-6}).cut(parcel.MaxBytes + parcel.MaxOverhead); s.stripes*total > 1<<16 || s.needed() > maxNeeded {
		t.Errorf("the largest parcel in the smallest packets is %+v in %d symbols", s, total)
	}
}

func FuzzCollector(f *testing.F) {
	f.Add([]byte{0, 0, 3, 1, 7, 7}, uint16(0), uint16(255))
	f.Add([]byte{0, 0, 2, 2, 7}, uint16(510), uint16(3))
	f.Fuzz(func(t *testing.T, payload []byte, first, second uint16) {
		var c Collector
		for block := range uint32(2 * maxPending) {
			c.Add(&transport.Packet{Block: block, Symbol: first, Payload: payload})
			c.Add(&transport.Packet{Block: block, Symbol: second, Payload: payload})
		}
		if len(c.pending) > maxPending {
			t.Errorf("%d parcels are pending", len(c.pending))
		}
	})
}
