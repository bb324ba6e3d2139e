package planview

import (
	"cmp"
	"fmt"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Real returns the view of a real title's plan, which was made for these clients. The caller names the title and
// the scheme.
func Real(p *plan.Plan, clients plan.Clients) View {
	mean := float64(p.MeanRate())
	v := View{
		Duration: p.Duration, PlayRate: int64(mean), Bandwidth: float64(p.Rate()) / mean, ChannelRate: float64(p.ChannelRate) / mean,
		Notes: []string{fmt.Sprintf("The waits allow for the file's varying bit rate, packet headers, %v loss, joins of %v and leaves of %v.",
			p.Loss, p.JoinLatency, p.LeaveLatency)},
	}
	for i, s := range p.Segments {
		end := max(p.Duration, s.Due)
		if i+1 < len(p.Segments) {
			end = p.Segments[i+1].Due
		}
		v.Segments = append(v.Segments, Segment{Seconds: (end - s.Due).Seconds(), Bytes: s.Bytes, Symbols: s.Blocks * s.Needed})
	}
	var speeds []float64
	for i, class := range p.Classes {
		client := realClient(p, class)
		client.Name, client.Weight = clients[i].Bandwidth.String(), clients[i].Weight
		client.Bandwidth = cmp.Or(clients[i].Bandwidth.Multiple, client.Bandwidth)
		v.Clients, speeds = append(v.Clients, client), append(speeds, client.Bandwidth)
	}
	for _, speed := range OtherSpeeds(speeds) {
		if rate := (units.Rate{Multiple: speed}).For(p.MeanRate()); p.Lanes(rate) > 0 {
			other := realClient(p, rate)
			other.Bandwidth = speed
			v.Others = append(v.Others, other)
		}
	}
	return v
}

func realClient(p *plan.Plan, bandwidth units.BitsPerSecond) Client {
	listens, delay := p.Reception(p.Lanes(bandwidth))
	c := Client{Bandwidth: float64(bandwidth) / float64(p.MeanRate()), Delay: delay.Seconds(), Lanes: make([][]int, p.Lanes(bandwidth))}
	for segment, l := range listens {
		c.Lanes[l.Lane] = append(c.Lanes[l.Lane], segment)
		c.Listens = append(c.Listens, Listen{Join: l.Join.Seconds(), Leave: l.Leave.Seconds()})
	}
	return c
}
