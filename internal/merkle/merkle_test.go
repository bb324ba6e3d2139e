package merkle

import (
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func TestOnlyTheRightBlockVerifies(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		blocks := rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 1, 8), 1, 40).Draw(t, "blocks")
		depth := Depth(len(blocks)) + rapid.IntRange(0, 2).Draw(t, "spare depth")
		var leaves []Hash
		for i, block := range blocks {
			leaves = append(leaves, Leaf(i, block))
		}
		tree, i := New(leaves, depth), rapid.IntRange(0, len(blocks)-1).Draw(t, "index")
		block := append(append([]byte{}, blocks[i]...), make([]byte, depth*HashBytes)...)
		data, proof := block[:len(blocks[i])], block[len(blocks[i]):]
		if tree.PutProof(proof, i); !Verify(tree.Root(), i, data, proof) {
			t.Fatal("the block itself fails")
		}
		if Verify(tree.Root(), i+1<<depth, data, proof) {
			t.Fatal("it passes in another place")
		}
		if block[rapid.IntRange(0, len(block)-1).Draw(t, "byte")]++; Verify(tree.Root(), i, data, proof) {
			t.Fatal("it passes with a byte changed")
		}
	})
}
