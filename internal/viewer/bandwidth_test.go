package viewer

import (
	"log/slog"
	"testing"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/pkg/fountain"
	"pbstream/pkg/transport"
)

// lacksFrom is the progress of a viewer who has the segments before one.
type lacksFrom int

func (first lacksFrom) Missing(c tuner.Channel) int { return min(1, max(0, c.Segment+1-int(first))) }
func (lacksFrom) Repeats(tuner.Channel, int) int    { return 0 }

// A shared channel goes on sending the segments that a viewer has, and may have empty slots.
func TestASharedChannelIsNotTakenForCongestion(t *testing.T) {
	const slot, symbolBytes = 2 * time.Millisecond, 64
	segment := plan.Segment{Shape: fountain.Shape{SymbolBytes: symbolBytes, Blocks: 1, Needed: 100, Cycle: 200}, Batch: 1}
	p := &plan.Plan{Shared: true, Size: 1, Duration: time.Minute, Segments: []plan.Segment{segment, segment}}
	p.Segments[1].FirstBlock = 1
	p = p.On(plan.Sharing{ChannelRate: 256_000, Slot: slot, Turns: []plan.Turn{{Period: 4}, {Period: 4}}})
	for name, c := range map[string]struct {
		first  lacksFrom
		passes int // of every four rounds of the timetable
		full   bool
	}{"at the start": {0, 4, false}, "with a segment whole": {1, 4, false}, "on a full link": {1, 2, true}} {
		store, err := spool.New(t.TempDir(), 1e6)
		if err != nil {
			t.Fatal(err)
		}
		client := &Client{config: Config{Log: slog.New(slog.DiscardHandler)}, counts: newCounts(), link: tuner.NewLink(1e6, 0, 0)}
		r := &reception{client: client, plan: p, tuner: tuner.New(quality.Title{Plans: []*plan.Plan{p}}, tuner.Policy{})}
		l := &layer{reception: r, plan: p, data: store.Title(p, merkle.Hash{}), channels: make([]channel, len(p.Segments))}
		client.order, r.viewings = []*reception{r}, []*Viewing{{state: r.tuner.Open(tuner.Position{}, tuner.Wish{}, 0)}}
		r.tuner.SetBudget(tuner.Budget{Rate: p.ChannelRate})
		r.tuner.Step(0, c.first)
		for i := range p.Segments {
			if err := l.data.Reserve(i); err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { l.data.Drop(i) })
		}
		for n := range 5000 {
			now, round, turn := time.Duration(n)*slot, n/4, n%4
			if turn < len(p.Segments) && round%4 < c.passes {
				l.take(now, &transport.Packet{
					Block: uint32(turn), Payload: make([]byte, symbolBytes), Sequence: uint16(round), Timestamp: uint32(now * 90_000 / time.Second),
				})
			}
			client.link.Step(now, client.usage())
		}
		if got := client.link.Congestions(); got > 0 != c.full {
			t.Errorf("%s: %d congestions", name, got)
		}
	}
}
