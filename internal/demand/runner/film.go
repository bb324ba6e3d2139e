package runner

import (
	"time"

	"pbstream/internal/demand"
	"pbstream/internal/parcel/fec"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Film returns the figures of a film's streams. The caller adds its content, its parcels and its groups.
func Film(mean units.BitsPerSecond, duration time.Duration, s plan.Settings) Title {
	// One more packet of parity is worth sending while it spares a stream's few viewers as much in repairs.
	const mostRisk, packetsAtRisk = 0.02, 0.15
	packets := float64(mean) / 8 * demand.Slot.Seconds() / float64(s.SymbolBytes)
	code := fec.Code{PayloadBytes: s.SymbolBytes, Loss: s.Loss, Risk: min(mostRisk, packetsAtRisk/packets)}
	return Title{
		Slot: demand.Slot, Parcels: demand.Parcels(duration), Code: code, PacketOverhead: s.PacketOverhead,
		Rate: code.Rate(mean, demand.Slot, s.PacketOverhead), JoinLatency: s.JoinLatency,
	}
}
