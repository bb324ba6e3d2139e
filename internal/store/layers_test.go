package store

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media/mediatest"
)

func render(t *testing.T, path, size string, options ...string) {
	mediatest.FFmpeg(t, append(append([]string{"-f", "lavfi", "-i", "testsrc2=d=3:s=" + size, "-c:v", "libx264", "-preset", "ultrafast", "-g", "25"}, options...), path)...)
}

func TestEveryLayerOfATitleFileComesBack(t *testing.T) {
	s, source := newStore(t)
	dir := t.TempDir()
	render(t, filepath.Join(dir, "low.mp4"), "128x72")
	render(t, filepath.Join(dir, "high.mp4"), "256x144")
	source.Path = filepath.Join(dir, "film.title.yaml")
	must(t, os.WriteFile(source.Path, []byte("renditions: [low.mp4, high.mp4]\n"), 0o600))
	p := pack(t, s, source)
	if p.Stacking != catalog.Ladder || p.Label != "72p" || len(p.Upper) != 1 || p.Upper[0].Label != "144p" {
		t.Fatalf("the layering is %+v", p.Layering)
	}
	material, err := source.Open(t.Context(), dir, nil)
	must(t, err)
	defer material.Close()
	for i, film := range material.Layers() {
		want, err := io.ReadAll(io.NewSectionReader(film, 0, film.Size()))
		if must(t, err); !bytes.Equal(receiveLayer(t, p, i), want) {
			t.Errorf("layer %d differs", i)
		}
	}
	extent, err := s.Measure(t.Context(), source, nil)
	if noted, _ := s.FindExtent(source); err != nil || noted != extent || extent.Layers != 2 || extent.Size != p.Plan.Size+p.Upper[0].Plan.Size {
		t.Errorf("measured %+v, noted %+v: %v", extent, noted, err)
	}

	must(t, os.Chtimes(filepath.Join(dir, "high.mp4"), time.Time{}, time.Unix(1e9, 0)))
	if _, err := s.Find(source); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after a rendition changed, the old pack is found: %v", err)
	}
}

func TestAFilmWithoutDroppableFramesIsPackedWhole(t *testing.T) {
	s, source := newStore(t)
	source.Path, source.FrameLayers = filepath.Join(t.TempDir(), "film.mp4"), true
	render(t, source.Path, "128x72", "-bf", "0")
	if p := pack(t, s, source); p.Stacking != catalog.Unlayered || !strings.Contains(strings.Join(p.Notes, ""), "without layers") {
		t.Errorf("the layering is %+v, and the notes are %q", p.Layering, p.Notes)
	}
}
