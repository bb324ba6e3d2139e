package timetable

import (
	"math"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/windows"
)

const (
	// defaultLanes keeps a large library from asking every viewer to hear all of it, which would hardly shorten a wait.
	defaultLanes = 9

	leastRate units.BitsPerSecond = 1000
)

// networkFor returns channels at the titles' mean play rate, with headers and the margin for loss. Together they keep
// within the sum of the titles' bandwidths, and the slowest class that a title names hears all of its channels at once.
func networkFor(titles []Title, channels int, least units.BitsPerSecond) (units.BitsPerSecond, windows.Network) {
	sent, bandwidth, link := 0.0, 0.0, math.Inf(1)
	for _, title := range titles {
		p := title.Plan
		for i, s := range p.Segments {
			sent += float64(8*p.Packets(i)*(s.SymbolBytes+p.PacketOverhead)) / p.Duration.Seconds()
		}
		bandwidth += float64(title.Settings.ForChannels(p.MeanRate()))
		for _, client := range title.Settings.Clients {
			link = min(link, float64(client.Bandwidth.For(p.MeanRate())))
		}
	}
	rate := min(max(sent/float64(len(titles)), float64(least)), bandwidth)
	n := windows.Network{Lanes: defaultLanes, JoinOnce: true}
	if !math.IsInf(link, 1) {
		// Slightly slower channels may give the viewer one more.
		n.Lanes = int(min(max(1, math.Round(link/rate)), windows.MaxChannels))
		rate = min(rate, link/float64(n.Lanes))
	}
	n.Channels = int(min(float64(channels), max(1, bandwidth/rate)))
	return max(leastRate, units.BitsPerSecond(rate)), n
}
