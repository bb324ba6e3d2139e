package window

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func slice(number int64) []byte { return bytes.Repeat(fmt.Appendf(nil, "%08d", number), 100) }

func open(t *testing.T, dir string, length time.Duration) *Window {
	t.Helper()
	w, err := Open(dir, length)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.Close() })
	return w
}

func fill(t *testing.T, w *Window, from, to int64) {
	t.Helper()
	for n := from; n < to; n++ {
		if err := w.Append(n, slice(n)); err != nil {
			t.Fatal(err)
		}
	}
}

func holds(t *testing.T, w *Window, first, next int64) {
	t.Helper()
	if f, n := w.Range(); f != first || n != next {
		t.Fatalf("the window is %d to %d, want %d to %d", f, n, first, next)
	}
	for n := first; n < next; n++ {
		if got, err := w.Read(n); err != nil || !bytes.Equal(got, slice(n)) {
			t.Fatalf("slice %d is %.8q, %v", n, got, err)
		}
	}
	lacks(t, w, next)
}

func lacks(t *testing.T, w *Window, number int64) {
	t.Helper()
	if _, err := w.Read(number); !errors.Is(err, ErrMissing) {
		t.Fatalf("slice %d: got %v, want ErrMissing", number, err)
	}
}

func chunkFiles(dir string) (paths []string, size int64) {
	paths, _ = filepath.Glob(filepath.Join(dir, "*.slices"))
	for _, path := range paths {
		info, _ := os.Stat(path)
		size += info.Size()
	}
	return paths, size
}

func TestStaysFlatOverManyWindows(t *testing.T) {
	dir := t.TempDir()
	w := open(t, dir, time.Minute)
	for next := int64(300); next <= 3000; next += 300 {
		fill(t, w, next-300, next)
		holds(t, w, next-300, next)
		if _, size := chunkFiles(dir); size > (300+grace+300/16)*808 || size != int64(w.Size()) {
			t.Fatalf("after %d slices the files take %d bytes, and the window says %d", next, size, w.Size())
		}
	}
	lacks(t, w, 2000)
}

func TestSurvivesACrashAtAnyByte(t *testing.T) {
	for _, cut := range []int64{0, 1, 800, 805, 808, 809, 3 * 808} {
		dir := t.TempDir()
		w := open(t, dir, time.Minute)
		fill(t, w, 0, 21) // three slices into the second chunk
		id := w.ID()
		w.Close()
		paths, _ := chunkFiles(dir)
		if err := os.Truncate(paths[1], 3*808-cut); err != nil {
			t.Fatal(err)
		}
		w = open(t, dir, time.Minute)
		next := 21 - (cut+807)/808
		holds(t, w, 0, next)
		fill(t, w, next, 40)
		w.Close()
		w = open(t, dir, 2*time.Second)
		if holds(t, w, 30, 40); w.ID() != id {
			t.Error("the feed has another ID after a restart")
		}
	}
}

func TestDamageCostsOneSlice(t *testing.T) {
	dir := t.TempDir()
	w := open(t, dir, time.Minute)
	fill(t, w, 0, 3)
	paths, _ := chunkFiles(dir)
	data, _ := os.ReadFile(paths[0])
	data[900]++
	if err := os.WriteFile(paths[0], data, 0o600); err != nil {
		t.Fatal(err)
	}
	lacks(t, w, 1)
	if got, _ := w.Read(2); !bytes.Equal(got, slice(2)) {
		t.Error("the next slice is lost too")
	}
}

func TestGoesOnAfterAFailedWrite(t *testing.T) {
	w := open(t, t.TempDir(), time.Minute)
	fill(t, w, 0, 3)
	w.out.Close()
	if w.Append(3, slice(3)) == nil {
		t.Fatal("a write to a closed file succeeded")
	}
	fill(t, w, 4, 6)
	lacks(t, w, 3)
	if got, _ := w.Read(5); !bytes.Equal(got, slice(5)) {
		t.Error("the window did not go on")
	}
}

func TestRenewBeginsAnotherFeed(t *testing.T) {
	dir := t.TempDir()
	w := open(t, dir, time.Minute)
	fill(t, w, 0, 30)
	old := w.ID()
	if err := w.Renew(); err != nil || w.ID() == old {
		t.Fatalf("got %v, and the same ID: %v", err, w.ID() == old)
	}
	fill(t, w, 0, 2)
	w.Close()
	holds(t, open(t, dir, time.Minute), 0, 2)
}

func TestRefusesASecondServerAndAnotherVersion(t *testing.T) {
	dir := t.TempDir()
	w := open(t, dir, time.Minute)
	if _, err := Open(dir, time.Minute); err == nil || !strings.Contains(err.Error(), "another server") {
		t.Errorf("a second opening gave %v", err)
	}
	w.Close()
	if err := os.WriteFile(filepath.Join(dir, feedFile), []byte("pbstlive\x00\x00\x00\x02"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(dir, time.Minute); err == nil || !strings.Contains(err.Error(), "another version") {
		t.Errorf("a later format gave %v", err)
	}
}
