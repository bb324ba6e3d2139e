package transport

import (
	"errors"
	"net"
	"slices"
	"time"
)

// readRetryInterval keeps a socket that fails again and again from taking a whole core.
const readRetryInterval = 10 * time.Millisecond

// delivery takes the datagrams of one socket to the handler.
type delivery struct {
	receiver *Receiver
	config   Config
	reader   reader
	decoder  decoder
	packets  []Packet // grows to the largest batch, and is then reused
}

func newDelivery(r *Receiver, c Config, in reader) *delivery {
	return &delivery{receiver: r, config: c, reader: in, decoder: decoder{key: c.Key}}
}

// run returns when the socket is closed.
func (d *delivery) run() {
	for warned := false; ; {
		arrivals, err := d.reader.read()
		switch {
		case err == nil:
			d.deliver(arrivals)
		case errors.Is(err, net.ErrClosed):
			return
		default:
			if !warned {
				d.config.Log.Warn("cannot receive; will keep trying", "interface", d.config.Interface.Name, "error", err)
				warned = true
			}
			time.Sleep(readRetryInterval)
		}
	}
}

func (d *delivery) deliver(arrivals []arrival) {
	var verdicts [verdictCount]uint64
	wireBytes := 0
	d.packets = d.packets[:0]
	for i := range arrivals {
		a := &arrivals[i]
		if len(a.data) == 0 {
			verdicts[foreign]++
			continue
		}
		if !d.wants(a) {
			verdicts[foreign] += uint64(a.datagrams())
			continue
		}
		for datagram := range slices.Chunk(a.data, a.segmentBytes) {
			p := Packet{Source: a.source, Group: a.group}
			v := d.decoder.decode(datagram, &p)
			verdicts[v]++
			if v == accepted {
				d.packets = append(d.packets, p)
				wireBytes += ipAndUDPBytes(d.config.IPv6) + len(datagram)
			}
		}
	}

	d.receiver.bytes.Add(uint64(wireBytes))
	for v, count := range verdicts {
		if count > 0 {
			d.receiver.verdicts[v].Add(count)
		}
	}
	if len(d.packets) > 0 {
		d.receiver.handle(d.packets)
	}
}

func (d *delivery) wants(a *arrival) bool {
	return a.group.IsMulticast() && (len(d.config.Sources) == 0 || slices.Contains(d.config.Sources, a.source))
}
