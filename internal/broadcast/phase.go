package broadcast

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"
)

// stagger gives each channel a phase within its period, such that the sum of the channels is smooth.
//
// Channels of one period are spaced evenly, in golden-ratio order: a viewer hears a run of neighbouring channels, and
// that order spreads every such run too. Channels of different periods drift through each other whatever their phases,
// so each set merely starts at an offset of its own. The offset comes from a group address, which keeps titles with
// identical plans apart and is the same after a restart.
func stagger(channels []Channel) []time.Duration {
	sets := map[time.Duration][]int{}
	phases := make([]time.Duration, len(channels))
	for i := range channels {
		if phase := channels[i].Phase; phase != nil {
			phases[i] = *phase
			continue
		}
		period := channels[i].period()
		sets[period] = append(sets[period], i)
	}
	for period, members := range sets {
		offset := time.Duration(scatter(channels[members[0]].Group) % uint64(period))
		spacing := period / time.Duration(len(members))
		slices.SortFunc(members, func(a, b int) int { return cmp.Compare(golden(a), golden(b)) })
		for rank, i := range members {
			phases[i] = (offset + time.Duration(rank)*spacing) % period
		}
	}
	return phases
}

func scatter(group netip.Addr) uint64 {
	sum := sha256.Sum256(group.AsSlice())
	return binary.BigEndian.Uint64(sum[:])
}

// golden returns the fractional part of n times the golden ratio, scaled to 64 bits.
func golden(n int) uint64 {
	return uint64(n) * 0x9e3779b97f4a7c15
}
