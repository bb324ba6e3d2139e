package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestCommittedDashboardsAreTheGeneratedOnes(t *testing.T) {
	for _, b := range boards {
		want, err := b.encode()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(b.path()); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is missing or out of date; run `make dashboards`", b.path())
		}
	}
	if files, _ := filepath.Glob(board{uid: "*"}.path()); len(files) != len(boards) {
		t.Errorf("the folder has %v, and %d dashboards are generated", files, len(boards))
	}
}

func TestPanelsLieOnTheGridWithoutOverlap(t *testing.T) {
	for _, b := range boards {
		built, err := b.builder().Build()
		if err != nil {
			t.Fatal(err)
		}
		taken := map[[2]uint32]string{}
		for _, either := range built.Panels {
			p := either.Panel
			if p == nil {
				continue
			}
			at := p.GridPos
			for i := range at.W * at.H {
				cell := [2]uint32{at.X + i%at.W, at.Y + i/at.W}
				if cell[0] >= gridWidth || taken[cell] != "" {
					t.Fatalf("%s: %q covers %v, which is off the grid or belongs to %q", b.uid, *p.Title, cell, taken[cell])
				}
				taken[cell] = *p.Title
			}
		}
	}
}
