package viewer

import (
	"sync"

	"pbstream/pkg/fountain"
)

// prepareDecoder waits for the decoder's tables. A first block may do without them, and play must not start on that.
var prepareDecoder = sync.OnceFunc(fountain.Prepare)

// awaitDecoder holds back a viewing's first bytes if the tables are still being built, and the first second of play
// may need them. A back channel fetches such bytes instead.
func (v *Viewing) awaitDecoder(offset int64) {
	v.decodable.Do(func() {
		r, c := v.reception, v.reception.client
		c.mu.Lock()
		cold := !r.bridge.works() && r.layers[0].data.WaitsForTables(offset, int64(r.plan.MeanRate()/8))
		c.mu.Unlock()
		if cold {
			prepareDecoder()
		}
	})
}

// awaitDecoderForLayers is awaitDecoder for a choice among layers, any of which may need the tables. With a back
// channel, play begins on what is fetched, and the tables are built before the channels have brought a stretch.
func (v *Viewing) awaitDecoderForLayers() {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	bridged := r.bridge.works()
	c.mu.Unlock()
	if !bridged {
		prepareDecoder()
	}
}
