package broadcast

import (
	"log/slog"
	"time"

	"pbstream/pkg/transport"
)

// senderOutput fills batches from their sources and queues them on a socket.
type senderOutput struct {
	sender  *transport.Sender
	log     *slog.Logger // may be nil
	now     time.Time    // of the step, from which viewers tell a queue that grows
	warned  bool
	packets [maxBatch]transport.Packet
	scratch []byte
}

func (o *senderOutput) send(c *Channel, slot int64) (packets, wireBytes int) {
	batch := o.packets[:c.Batch]
	defer clear(batch) // the next source starts from zero values, and a removed one's memory is not held
	packets = c.Source.Fill(slot, batch, o.scratch)
	wireBytes, err := o.sender.Queue(c.Group, uint16(slot), o.now, batch[:packets])
	if err != nil {
		if !o.warned && o.log != nil {
			o.log.Error("a channel's packets cannot be sent", "group", c.Group, "error", err)
		}
		o.warned = true
		return 0, 0
	}
	return packets, wireBytes
}
