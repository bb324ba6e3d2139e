package catalog

import (
	"fmt"
	"math"
	"slices"

	"pbstream/internal/wire"
)

// Delivery says when a title is sent.
type Delivery int

// Any but Broadcast takes a back channel. A client takes one that it does not know for Auto.
const (
	Broadcast Delivery = iota // always
	OnDemand                  // while it is watched, as merged streams
	Auto                      // while it is watched, as merged streams or on its channels
)

var deliveries = []string{"broadcast", "on-demand", "auto"}

// OnRequest reports whether nothing of a title is sent until a viewer asks.
func (d Delivery) OnRequest() bool { return d != Broadcast }

func (d Delivery) String() string { return deliveries[d] }

// MarshalText gives the word that flags and JSON have.
func (d Delivery) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads that word.
func (d *Delivery) UnmarshalText(text []byte) error {
	i := slices.Index(deliveries, string(text))
	if i < 0 {
		return fmt.Errorf("%q is not a way of delivery; choose broadcast, on-demand or auto", text)
	}
	*d = Delivery(i)
	return nil
}

// appendDelivery ends a record. That of a broadcast title has no such field.
func appendDelivery(b []byte, d Delivery) []byte {
	if d == Broadcast {
		return b
	}
	return wire.AppendInt(b, d)
}

func readDelivery(r *wire.Reader) Delivery {
	if !r.More() {
		return Broadcast
	}
	return min(Delivery(r.Int(math.MaxInt32)), Auto)
}
