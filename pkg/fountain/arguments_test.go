package fountain_test

import (
	"testing"

	"pbstream/pkg/fountain"
)

func TestTheSequenceIsEndlessBothWays(t *testing.T) {
	if block, symbol := (fountain.Shape{SymbolBytes: 64, Blocks: 2, Needed: 3, Cycle: 6}).At(-1); block != 1 || symbol != 5 {
		t.Errorf("before slot 0 stands symbol %d of block %d", symbol, block)
	}
}

func TestAnEmptyShapeHasNoSequenceAndNoTally(t *testing.T) {
	if block, symbol := (fountain.Shape{}).At(1); block != 0 || symbol != 0 {
		t.Errorf("got symbol %d of block %d", symbol, block)
	}
	if _, err := fountain.NewTally(fountain.Shape{Blocks: -1}); err == nil {
		t.Error("an invalid shape has a tally")
	}
}

func TestATallyIgnoresBlocksOutsideItsShape(t *testing.T) {
	tally := newTally(t)
	for _, block := range []int{-1, 2} {
		tally.Waive(block)
		tally.Forget(block)
		if tally.Add(block, 0) || tally.Whole(block) || tally.MissingIn(block) != 0 || tally.Unheard(block, 3) != nil {
			t.Errorf("block %d counts", block)
		}
	}
	tally.Waive(0)
	if tally.Waive(1); !tally.Done() {
		t.Error("the blocks outside have changed the count")
	}
}

func newTally(t *testing.T) *fountain.Tally {
	tally, err := fountain.NewTally(fountain.Shape{SymbolBytes: 64, Blocks: 2, Needed: 3, Cycle: 6})
	if err != nil {
		t.Fatal(err)
	}
	return tally
}
