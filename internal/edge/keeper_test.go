package edge

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/edge/disk"
	"pbstream/internal/parcel"
	"pbstream/internal/seeded"
	"pbstream/internal/units"
)

// films is an origin whose titles have a head of 300 bytes, and parcels of 1,000.
type films struct {
	parcels int // that it has sent
	down    bool
}

var originKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

func (f *films) send(id catalog.ID, p parcel.Parcel, size int64, take func(parcel.Parcel, []byte) error) error {
	if f.down {
		return errors.New("connection refused")
	}
	f.parcels, p.Data = f.parcels+1, bytes.Repeat(id[:1], int(size))
	return take(p, p.Append(nil, originKey, id))
}

func (f *films) Parcels(_ context.Context, r backchannel.Range, _ catalog.Key, take func(parcel.Parcel, []byte) error) error {
	return f.send(r.Title, parcel.Parcel{Offset: r.Offset}, r.Length, take)
}

func (f *films) Numbered(_ context.Context, r backchannel.Run, _ catalog.Key, take func(parcel.Parcel, []byte) error) (err error) {
	for n := r.First; n < r.First+int64(r.Count) && err == nil; n++ {
		err = f.send(r.Title, parcel.Parcel{Offset: 300 + 1000*n, Number: n}, 1000, take)
	}
	return err
}

func wishFor(title byte, parcels int64) wish {
	return wish{name: disk.Name{Title: catalog.ID{title}, Key: catalog.PublicKey(originKey)}, enough: backchannel.Prefix{Parcels: parcels}}
}

type fataler interface{ Fatal(...any) }

func openKeeper(t fataler, dir string, limit units.Bytes) *keeper {
	d, err := disk.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return &keeper{disk: d, limit: limit, log: slog.New(slog.DiscardHandler)}
}

func settle(t fataler, k *keeper, from *films, now time.Time, wanted ...wish) {
	for more, err := true, error(nil); more; {
		if more, err = k.keep(context.Background(), from, wanted, now); err != nil {
			t.Fatal(err)
		}
	}
}

func sizeOf(dir string) (size units.Bytes) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			size += units.Bytes(info.Size())
		}
	}
	return size
}

func TestTheBudgetHoldsAndGoesToTheFirstWishes(t *testing.T) {
	seeded.Check(t, func(r *rapid.T) {
		const mostCost = 1000 + parcel.MaxOverhead + 100
		dir, origin := t.TempDir(), &films{}
		for range 3 { // restarts, each with another library and budget
			k := openKeeper(r, dir, units.Bytes(rapid.IntRange(100, 12_000).Draw(r, "limit")))
			var wanted []wish
			for _, title := range rapid.SliceOfDistinct(rapid.ByteMax(3), rapid.ID).Draw(r, "titles") {
				wanted = append(wanted, wishFor(title, rapid.Int64Range(1, 5).Draw(r, "parcels")))
			}
			settle(r, k, origin, time.Now(), wanted...)
			if size := sizeOf(dir); size > k.limit || int64(size) != k.used.Load() {
				r.Fatalf("the files have %d bytes, the count is %d and the limit %d", size, k.used.Load(), k.limit)
			}
			room := k.limit
			for i, w := range wanted {
				p := k.disk.Prefix(w.name)
				if room -= p.Size(); p.Held().Parcels > w.enough.Parcels || !w.metBy(p.Held()) && room > mostCost {
					r.Fatalf("wish %d has %+v of %+v, and leaves %d bytes to lesser ones", i, p.Held(), w.enough, room)
				}
			}
			before := origin.parcels
			if settle(r, k, origin, time.Now(), wanted...); origin.parcels != before {
				r.Fatal("an edge that has settled goes on fetching")
			}
			k.disk.Close()
		}
	})
}

func TestATitleThatLeavesIsKeptForAWhile(t *testing.T) {
	dir, origin, start := t.TempDir(), &films{}, time.Now()
	k := openKeeper(t, dir, 1<<20)
	defer k.disk.Close()
	settle(t, k, origin, start, wishFor(1, 40))
	settle(t, k, origin, start)
	origin.down = true
	settle(t, k, origin, start.Add(strayLife/2), wishFor(1, 40))
	settle(t, k, origin, start.Add(strayLife))
	if sizeOf(dir) == 0 {
		t.Error("the prefix has gone at once")
	}
	if settle(t, k, origin, start.Add(2*strayLife)); sizeOf(dir) > 0 {
		t.Error("the prefix stays for good")
	}
}

func TestDamageIsNeverServedAndIsMended(t *testing.T) {
	for name, spoil := range map[string]func(file []byte) []byte{
		"a bit":    func(file []byte) []byte { file[len(file)/2] ^= 1; return file },
		"a label":  func(file []byte) []byte { file[85] ^= 1; return file },
		"cut":      func(file []byte) []byte { return file[:len(file)/2] },
		"version":  func(file []byte) []byte { return bytes.Replace(file, []byte("prefix 1"), []byte("prefix 9"), 1) },
		"emptied":  func([]byte) []byte { return nil },
		"appended": func(file []byte) []byte { return append(file, "rubbish"...) },
	} {
		for _, restart := range []bool{false, true} {
			dir, origin, w := t.TempDir(), &films{}, wishFor(1, 5)
			k := openKeeper(t, dir, 1<<20)
			settle(t, k, origin, time.Now(), w)
			paths, _ := filepath.Glob(filepath.Join(dir, "*.prefix"))
			whole, _ := os.ReadFile(paths[0])
			if err := os.WriteFile(paths[0], spoil(bytes.Clone(whole)), 0o600); err != nil {
				t.Fatal(err)
			}
			if restart {
				k.disk.Close()
				k = openKeeper(t, dir, 1<<20)
			}
			for round := range 3 {
				for offset := int64(0); offset < 5300; offset += 250 {
					signed, _, err := k.disk.Prefix(w.name).Holding(offset)
					if err == nil && !bytes.Contains(whole, signed) || err != nil && round == 2 {
						t.Fatalf("%s, restart %v: byte %d in round %d: %v", name, restart, offset, round, err)
					}
				}
				settle(t, k, origin, time.Now(), w)
			}
			if mended, _ := os.ReadFile(paths[0]); restart && !bytes.Equal(mended, whole) {
				t.Errorf("%s: the file is not as it was", name)
			}
			k.disk.Close()
		}
	}
}

// Later versions must go on reading testdata/v1.
func TestTheFirstFormatIsRead(t *testing.T) {
	dir, w := t.TempDir(), wishFor(1, 2)
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	k := openKeeper(t, dir, 1<<20)
	defer k.disk.Close()
	settle(t, k, &films{down: true}, time.Now(), w)
	for _, offset := range []int64{0, 300, 2299} {
		if _, _, err := k.disk.Prefix(w.name).Holding(offset); err != nil {
			t.Errorf("byte %d: %v", offset, err)
		}
	}
}
