package store

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/demo"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/spool"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newStore(t *testing.T) (*Store, Source) {
	s, err := Open(t.TempDir())
	must(t, err)
	source := Source{Path: filepath.Join(t.TempDir(), "clip.mp4"), Settings: plan.Settings{
		Network: plan.Network{PacketOverhead: 56, Loss: 0.02}, Bandwidth: units.Rate{Multiple: 8}, Channels: 8, SymbolBytes: 1408,
	}}
	must(t, os.WriteFile(source.Path, demo.Clip, 0o600))
	return s, source
}

func pack(t *testing.T, s *Store, source Source) *Pack {
	t.Helper()
	p, err := s.Pack(t.Context(), source, nil)
	must(t, err)
	t.Cleanup(func() { p.Close() })
	return p
}

// receive hears a pack's cycles from random slots with a third of the packets lost, and returns the stream.
func receive(t *testing.T, p *Pack) []byte { return receiveLayer(t, p, 0) }

func receiveLayer(t *testing.T, pack *Pack, layer int) []byte {
	t.Helper()
	p := pack.Title("").Layers()[layer]
	s, err := spool.New(t.TempDir(), 1e9)
	must(t, err)
	title, random := s.Title(p.Plan, p.Root), rand.New(rand.NewPCG(1, 1))
	packets, scratch := make([]transport.Packet, 5), make([]byte, 32<<10)
	for i := range p.Plan.Segments {
		must(t, title.Reserve(i))
		cycle := pack.Cycle(layer, i, transport.Content{})
		for slot := random.Int64N(1 << 40); title.Missing(i) > 0; slot += int64(len(packets)) {
			for _, packet := range packets[:cycle.Fill(slot, packets, scratch)] {
				if random.IntN(3) > 0 {
					_, err := title.Put(i, int(packet.Block), int(packet.Symbol), packet.Payload)
					must(t, err)
				}
			}
		}
	}
	stream := make([]byte, p.Plan.Size)
	for at := 0; at < len(stream); {
		n, err := title.Read(stream[at:], int64(at))
		must(t, err)
		at += n
	}
	return stream
}

func streamOf(t *testing.T, source Source) []byte {
	film, err := media.Open(t.Context(), source.Path, media.Options{})
	must(t, err)
	defer film.Close()
	stream := make([]byte, film.Size())
	_, _ = film.ReadAt(stream, 0)
	return stream
}

func TestAPackCarriesTheStreamEvenWhenDamaged(t *testing.T) {
	s, source := newStore(t)
	p, want := pack(t, s, source), streamOf(t, source)
	if !bytes.Equal(receive(t, p), want) || p.BadSymbols() > 0 {
		t.Fatal("the stream does not come through")
	}
	path, _ := s.path(source)
	raw, err := os.ReadFile(path)
	must(t, err)
	for at := len(raw) - 1; at > len(raw)/2; at -= 9000 {
		raw[at]++
	}
	must(t, os.WriteFile(path, raw, 0o600))
	if !bytes.Equal(receive(t, p), want) {
		t.Error("the stream does not come through the damage")
	}
	select {
	case <-p.Damaged():
	default:
		t.Error("the damage goes unnoticed")
	}
	if again := pack(t, s, source); again.Title("").ID() != p.Title("").ID() {
		t.Error("packing again gives other content")
	}
}

func TestAPackServesOnlyItsSourceAndSettings(t *testing.T) {
	s, source := newStore(t)
	pack(t, s, source)
	finds := func(source Source) bool {
		p, err := s.Find(source)
		if err == nil {
			p.Close()
		} else if !errors.Is(err, fs.ErrNotExist) {
			t.Fatal(err)
		}
		return err == nil
	}
	moved, lossier := source, source
	moved.Path = filepath.Join(t.TempDir(), "clip.mp4")
	must(t, os.Rename(source.Path, moved.Path))
	if !finds(moved) {
		t.Error("a film that has moved is not found")
	}
	must(t, os.Rename(moved.Path, source.Path))
	if lossier.Settings.Loss += 0.0001; finds(lossier) {
		t.Error("a pack serves other settings")
	}
	must(t, os.Chtimes(source.Path, time.Time{}, time.Now().Add(time.Hour)))
	if finds(source) {
		t.Error("a pack serves a film that has changed")
	}
}

func TestUnfinishedPackingLeavesNothing(t *testing.T) {
	for name, upset := range map[string]func(Source, context.CancelFunc){
		"interrupted":  func(_ Source, cancel context.CancelFunc) { cancel() },
		"source grows": func(source Source, _ context.CancelFunc) { _ = os.Truncate(source.Path, 1e6) },
	} {
		s, source := newStore(t)
		ctx, cancel := context.WithCancel(t.Context())
		_, err := s.Pack(ctx, source, func(_ string, done float64) {
			if done > 0.3 {
				upset(source, cancel)
			}
		})
		cancel()
		if left, _ := filepath.Glob(filepath.Join(s.dir, "pa*")); err == nil || len(left) > 0 {
			t.Errorf("%s: got %v, and %v is left", name, err, left)
		}
		if left, _ := filepath.Glob(filepath.Join(s.dir, "*"+packSuffix)); len(left) > 0 {
			t.Errorf("%s: %v is left", name, left)
		}
	}
}

func TestFillDoesNotAllocate(t *testing.T) {
	s, source := newStore(t)
	cycle, packets, scratch := pack(t, s, source).Cycle(0, 3, transport.Content{}), make([]transport.Packet, 16), make([]byte, 32<<10)
	slot := int64(0)
	if n := testing.AllocsPerRun(100, func() { slot += int64(cycle.Fill(slot, packets, scratch)) }); n > 0 || slot == 0 {
		t.Errorf("%v allocations a batch", n)
	}
}

func FuzzDescription(f *testing.F) {
	good := Description{Plan: plantest.Plan(f, 10*time.Second, 1e5), Poster: []byte("jpeg"), Notes: []string{"a note"}}.encode()
	for _, seed := range [][]byte{good, good[20:], good[:len(good)-1], good[:10], nil} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if _, end, err := readDescription(bytes.NewReader(b)); err == nil && end > int64(len(b)) {
			t.Fatal("the description ends behind the file")
		}
		// A checksum guards the rest, so it is tried directly too.
		if d, err := parseDescription(b); err == nil {
			if _, _, err := readDescription(bytes.NewReader(d.encode())); err != nil && len(b) < maxDescription {
				t.Fatalf("an accepted description cannot be written and read: %v", err)
			}
		}
	})
}
