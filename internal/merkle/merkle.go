// Package merkle lets each block of a title be verified alone against one hash.
package merkle

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
)

// HashBytes is the size of a hash, and so of one step of a proof.
const HashBytes = sha256.Size

// Hash is a leaf, an inner node or the root.
type Hash [HashBytes]byte

// Depth returns the number of hashes in a proof for a tree with so many leaves.
func Depth(leaves int) int { return bits.Len(uint(leaves - 1)) }

// Leaf hashes a block's data. The first byte keeps leaves and inner nodes apart.
func Leaf(index int, data []byte) (leaf Hash) {
	h := sha256.New()
	h.Write(binary.BigEndian.AppendUint32([]byte{0}, uint32(index)))
	h.Write(data)
	h.Sum(leaf[:0])
	return leaf
}

func parent(left, right Hash) Hash {
	return sha256.Sum256(append(append([]byte{1}, left[:]...), right[:]...))
}

// Tree holds every level, the leaves first. A node without a right sibling is paired with the zero hash.
type Tree [][]Hash

// New builds a tree of the given depth, which must be at least Depth(len(leaves)).
func New(leaves []Hash, depth int) Tree {
	tree := Tree{leaves}
	for level := range depth {
		var above []Hash
		for i := 0; i < len(tree[level]); i += 2 {
			above = append(above, parent(tree[level][i], tree.node(level, i+1)))
		}
		tree = append(tree, above)
	}
	return tree
}

func (t Tree) node(level, index int) Hash {
	if index >= len(t[level]) {
		return Hash{}
	}
	return t[level][index]
}

// Root returns the hash that stands for all leaves.
func (t Tree) Root() Hash { return t[len(t)-1][0] }

// PutProof writes a leaf's siblings, the lowest first, to proof.
func (t Tree) PutProof(proof []byte, index int) {
	for level := range len(t) - 1 {
		sibling := t.node(level, index>>level^1)
		copy(proof[level*HashBytes:], sibling[:])
	}
}

// Verify reports whether data is the block with this index under root.
func Verify(root Hash, index int, data, proof []byte) bool {
	node := Leaf(index, data)
	for ; len(proof) >= HashBytes; proof, index = proof[HashBytes:], index>>1 {
		if sibling := Hash(proof); index&1 == 0 {
			node = parent(node, sibling)
		} else {
			node = parent(sibling, node)
		}
	}
	return node == root
}
