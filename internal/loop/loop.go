// Package loop repeats objects that are held in memory on a channel, in the order that the carousel gives.
package loop

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/carousel"
	"pbstream/pkg/transport"
)

const (
	// MaxRate keeps a client that listens to one loop under a megabit a second, Ethernet's framing included.
	MaxRate units.BitsPerSecond = 950_000
	// minRound is as often as anyone needs to hear everything.
	minRound = 50 * time.Millisecond
	// rounds is how often the rarest object stands in a cycle. It makes the seam, where spacings are off, matter little.
	rounds = 4
	// maxSkew bounds the ratio of popularities, and so the length of a cycle and the wait for the rarest object.
	maxSkew = 100
)

// Object is a page, an entry or a poster.
type Object struct {
	Packets    []transport.Packet // at least one
	Popularity float64            // only the ratios count; none above zero means that all are alike
}

// Pages returns signed pages as objects. Every client wants them all, so they are equally popular.
func Pages(kind transport.Kind, pages [][]byte) []Object {
	objects := make([]Object, len(pages))
	for i, page := range pages {
		objects[i].Packets = []transport.Packet{{Kind: kind, Payload: page}}
	}
	return objects
}

// Bytes returns what the objects take on the wire, each sent once.
func Bytes(objects []Object, overhead int) (total int) {
	for _, o := range objects {
		for _, packet := range o.Packets {
			total += len(packet.Payload) + overhead
		}
	}
	return total
}

// Channel repeats one object or more at no more than the rate, nor than MaxRate. Its cycle is fixed, so its mean rate
// is exact though packets differ in size, and its position follows from the time.
func Channel(group netip.Addr, objects []Object, rate units.BitsPerSecond, overhead int) broadcast.Channel {
	source := arrange(objects)
	c, total := broadcast.Channel{Group: group, Batch: 1, Source: source}, 0
	for _, packet := range source {
		c.PayloadBytes = max(c.PayloadBytes, len(packet.Payload))
		total += len(packet.Payload) + overhead
	}
	rate = max(1, min(rate, MaxRate, units.MeanRate(int64(Bytes(objects, overhead)), minRound)))
	c.Interval = rate.Time(total)/time.Duration(len(source)) + 1
	return c
}

// cycle is a broadcast.Source.
type cycle []*transport.Packet

func (c cycle) Fill(slot int64, packets []transport.Packet, _ []byte) int {
	for i := range packets {
		packets[i] = *c[(slot+int64(i))%int64(len(c))]
	}
	return len(packets)
}

func arrange(objects []Object) (c cycle) {
	greatest := 0.0
	for _, o := range objects {
		greatest = max(greatest, o.Popularity)
	}
	problem := make([]carousel.Object, len(objects))
	for i, o := range objects {
		problem[i] = carousel.Object{Length: len(o.Packets), Popularity: 1.0 / maxSkew}
		if share := o.Popularity / greatest; share > 1.0/maxSkew {
			problem[i].Popularity = share
		}
	}
	spacings, _, err := carousel.Optimum(problem, carousel.Caching)
	if err != nil {
		panic("loop: " + err.Error())
	}
	// The objects are too short to gain from pre-emption.
	scheduler, _ := carousel.NewScheduler(problem, carousel.Options{Clients: carousel.Caching}) // Optimum has checked them
	// A cycle that ended on the rarest object's last turn would lack the gap behind it, and so favour that object.
	slots, sent := int(math.Round(rounds*slices.Max(spacings))), map[int]bool{}
	for len(c) < slots || len(sent) < len(objects) {
		next := scheduler.Next().Object
		for i := range objects[next].Packets {
			c = append(c, &objects[next].Packets[i])
		}
		sent[next] = true
	}
	return c
}
