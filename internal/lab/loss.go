package lab

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// lossCycle is the resolution of a loss rate, and the number of packets after which a pattern of bursts repeats.
const lossCycle = 10_000

// SetLoss makes the host lose a fraction of the multicast UDP that reaches it, at random, in place of any earlier loss.
// Other traffic is spared. A batch that crosses whole counts as one packet; see SetGSO.
func (h *Host) SetLoss(fraction float64) {
	h.ns.tb.Helper()
	if lost := int(math.Round(fraction * lossCycle)); lost > 0 {
		h.dropMulticast(fmt.Sprintf("numgen random mod %d <= %d", lossCycle, lost-1))
	} else {
		h.ns.replaceTable("inet loss", "")
	}
}

// SetBurstLoss is SetLoss with the losses in runs of the given number of packets, at irregular distances.
func (h *Host) SetBurstLoss(fraction float64, burstPackets int) {
	h.ns.tb.Helper()
	bursts := int(math.Round(fraction * lossCycle / float64(burstPackets)))
	if bursts == 0 {
		h.SetLoss(0)
		return
	}
	// Each burst lies at random within its own share of the cycle, so every stretch sees about the same loss.
	random := rand.New(rand.NewPCG(uint64(h.IPv4.As4()[3]), 0))
	var lost []string
	for i := range bursts {
		from, to := i*lossCycle/bursts, (i+1)*lossCycle/bursts
		start := from + random.IntN(max(to-from-burstPackets, 0)+1)
		for n := start; n < min(start+burstPackets, to); n++ {
			lost = append(lost, strconv.Itoa(n))
		}
	}
	h.dropMulticast(fmt.Sprintf("numgen inc mod %d { %s }", lossCycle, strings.Join(lost, ", ")))
}

func (h *Host) dropMulticast(condition string) {
	h.ns.tb.Helper()
	h.ns.replaceTable("inet loss", `
		chain lose {
			`+condition+` drop
		}
		chain arrive {
			type filter hook prerouting priority 0
			meta l4proto udp ip daddr 224.0.0.0/4 jump lose
			meta l4proto udp ip6 daddr ff00::/8 jump lose
		}`)
}

// BlockQueries gives the host a firewall that drops IGMP and MLD queries, so that the switch forgets its memberships.
func (h *Host) BlockQueries() {
	h.ns.tb.Helper()
	h.ns.replaceTable("inet queries", `
		chain arrive {
			type filter hook prerouting priority 0
			meta l4proto igmp drop
			icmpv6 type mld-listener-query drop
		}`)
}
