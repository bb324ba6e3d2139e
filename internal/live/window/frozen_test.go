package window

import (
	"os"
	"testing"
	"time"

	"pbstream/internal/live"
)

// testdata/v1 is six pictures and their sound, as the first version wrote them. It must never be made again.
func TestOpensAWindowOfVersion1(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	w := open(t, dir, time.Hour)
	var frames [2]int
	var all []live.Slice
	for number, next := w.Range(); number < next; number++ {
		stored, _ := w.Read(number) // nothing does not parse
		slice, err := live.Parse(stored)
		if err != nil {
			t.Fatalf("slice %d: %v", number, err)
		}
		for _, f := range slice.Frames {
			frames[f.Track]++
		}
		all = append(all, slice)
	}
	if frames != [2]int{6, 6} || len(all[0].Format) != 2 || all[0].Format[1].Description.Codec() != "mp4a.40.2" || !all[len(all)-1].Last {
		t.Errorf("%d slices hold %v frames", len(all), frames)
	}
}
