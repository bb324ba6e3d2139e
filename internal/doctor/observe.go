package doctor

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"pbstream/pkg/transport"
)

const (
	maxProbes = 8
	// maxProbePacketsPerSecond is about 20 Mb/s, so that the examination does not itself overload a modest link.
	maxProbePacketsPerSecond = 1700
)

// examination is an observation in progress.
type examination struct {
	observation
	config   Config
	receiver *transport.Receiver
	ear      *ear
	watch    *watch // nil without a packet socket
}

func observe(ctx context.Context, c Config) (observation, error) {
	e := &examination{config: c, ear: newEar(), observation: observation{
		host:    inspectHost(c.Transport.Interface, c.Transport.IPv6),
		catalog: netip.AddrPortFrom(c.Catalog, c.Transport.Port),
		sources: c.Transport.Sources,
	}}
	var err error
	if e.receiver, err = transport.Listen(c.Transport, e.ear.hear); err != nil {
		return observation{}, err
	}
	defer e.receiver.Close()
	if e.watch, e.tapError = startWatch(c.Transport.Interface, e.catalog); e.tapError == nil {
		defer e.watch.stop()
	}

	if err := e.findChannels(ctx); err != nil {
		return observation{}, err
	}
	if len(e.probes) > 0 {
		if err := e.tryChannels(ctx); err != nil {
			return observation{}, err
		}
	}

	e.stats = e.receiver.Stats()
	e.servers, e.largestBytes = e.ear.summary()
	if e.stats.Packets > 0 {
		e.largestBytes += transport.Overhead(c.Transport.IPv6, c.Transport.Key != nil)
	}
	if e.watch != nil {
		e.wire = e.watch.summary()
	}
	return e.observation, nil
}

func (e *examination) findChannels(ctx context.Context) error {
	if err := e.receiver.Join(e.config.Catalog); err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, catalogPhase)
	defer cancel()
	channels := e.config.Channels(waiting)
	e.onAir = len(channels)
	e.probes = chooseProbes(channels, heldGroups(e.config.Transport.Interface))
	if len(e.probes) == 0 {
		<-waiting.Done() // whatever does arrive tells why there is no catalogue
	}
	return ctx.Err()
}

// chooseProbes prefers channels that nothing on this host has joined. It takes mostly those that send most often, which
// time a join or leave best, and the one with the largest batch, which tries the queues on the way.
func chooseProbes(channels []Probe, held []netip.Addr) []probeResult {
	channels = slices.DeleteFunc(slices.Clone(channels), func(p Probe) bool { return p.Interval <= 0 })
	free := slices.DeleteFunc(slices.Clone(channels), func(p Probe) bool { return slices.Contains(held, p.Group) })
	shared := len(free) == 0
	if !shared {
		channels = free
	}
	if len(channels) == 0 {
		return nil
	}
	slices.SortStableFunc(channels, func(a, b Probe) int { return cmp.Compare(a.period(), b.period()) })
	burstiest := slices.MaxFunc(channels, func(a, b Probe) int { return cmp.Compare(a.Batch, b.Batch) })
	channels = slices.Insert(channels, 1, burstiest)

	var chosen []probeResult
	packetsPerSecond := 0.0
	for _, p := range channels {
		if slices.ContainsFunc(chosen, func(c probeResult) bool { return c.Group == p.Group }) {
			continue
		}
		packetsPerSecond += 1 / p.Interval.Seconds()
		if len(chosen) == maxProbes || len(chosen) > 0 && packetsPerSecond > maxProbePacketsPerSecond {
			break
		}
		chosen = append(chosen, probeResult{Probe: p, shared: shared})
	}
	return chosen
}

// tryChannels watches the probes before they are joined, while they are, and after they are left.
func (e *examination) tryChannels(ctx context.Context) error {
	watching := e.watch != nil && !e.host.loopback && !e.probes[0].shared
	if watching {
		e.watch.follow(e.probes)
		if err := sleep(ctx, unjoinedPhase); err != nil {
			return err
		}
		for i := range e.probes {
			e.probes[i].cameUnasked = !e.watch.lastSeen(e.probes[i].Group).IsZero()
		}
	}

	for _, p := range e.probes {
		e.ear.expect(p.Probe)
		if err := e.receiver.Join(p.Group); err != nil {
			return err
		}
	}
	if err := sleep(ctx, joinedPhase); err != nil {
		return err
	}
	for i := range e.probes {
		if err := e.receiver.Leave(e.probes[i].Group); err != nil {
			return err
		}
		e.ear.fill(&e.probes[i])
	}
	if !watching {
		return nil
	}

	left := time.Now()
	if err := sleep(ctx, leftPhase); err != nil {
		return err
	}
	for i := range e.probes {
		e.probes[i].lastAfterLeft = max(e.watch.lastSeen(e.probes[i].Group).Sub(left), 0)
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
