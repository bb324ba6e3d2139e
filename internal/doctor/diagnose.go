package doctor

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// diagnosis turns an observation into a report.
type diagnosis struct {
	observation
	report Report
}

func diagnose(o observation) Report {
	d := &diagnosis{observation: o, report: Report{
		Interface:          o.host.iface,
		Servers:            append([]netip.Addr{}, o.servers...), // an empty list in JSON, not null
		Channels:           o.onAir,
		MTUBytes:           o.host.mtuBytes,
		LargestPacketBytes: o.largestBytes,
		BufferBytes:        o.stats.BufferBytes,
		KernelDrops:        o.stats.KernelDrops,
	}}
	d.checkInterface()
	if d.checkCatalog() && d.checkChannels() {
		d.checkLoss()
		d.checkJoin()
		d.checkSwitch()
		d.checkMTU()
		d.checkStrays()
	}
	d.checkBuffer()
	return d.report
}

func (d *diagnosis) find(check string, severity Severity, summary, advice string) {
	d.report.Findings = append(d.report.Findings, Finding{Check: check, Severity: severity, Summary: summary, Advice: advice})
}

// allowance returns the least that the probed titles were planned for.
func (d *diagnosis) allowance() Allowance {
	var least *Allowance
	for _, p := range d.probes {
		switch a := p.Planned; {
		case a == Allowance{}:
		case least == nil:
			least = &a
		default:
			least = &Allowance{min(least.Loss, a.Loss), min(least.JoinLatency, a.JoinLatency), min(least.LeaveLatency, a.LeaveLatency)}
		}
	}
	if least == nil {
		return usualAllowance
	}
	return *least
}

// heardProbes returns the probes of which a packet came.
func (d *diagnosis) heardProbes() []probeResult {
	return slices.DeleteFunc(slices.Clone(d.probes), func(p probeResult) bool { return p.received == 0 })
}

// serverIsHere reports whether all that was heard came from this host, and so crossed no network.
func (d *diagnosis) serverIsHere() bool {
	return d.host.loopback || !slices.ContainsFunc(d.servers, func(a netip.Addr) bool { return !slices.Contains(d.host.addresses, a) })
}

func list(addresses []netip.Addr) string {
	texts := make([]string, len(addresses))
	for i, a := range addresses {
		texts[i] = a.String()
	}
	return strings.Join(texts, ", ")
}

func brief(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

// withMargin returns a setting that covers a measured time: a tenth more, rounded up to two digits or to 10 ms.
func withMargin(d time.Duration) time.Duration {
	step := 10 * time.Millisecond
	if d >= time.Second {
		step = 100 * time.Millisecond
	}
	return (d + d/10 + step - 1).Truncate(step)
}
