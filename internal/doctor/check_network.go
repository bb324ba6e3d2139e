package doctor

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// latencyTolerance covers the scheduling of two machines, which a single measurement cannot tell from the network.
	latencyTolerance = 50 * time.Millisecond
	// stoppedAfter is the least silence that shows a channel to have stopped.
	stoppedAfter = 600 * time.Millisecond
)

func (d *diagnosis) checkLoss() {
	expected, lost := 0, 0
	for _, p := range d.probes {
		expected, lost = expected+p.expected, lost+p.expected-p.received
	}
	loss, planned := float64(lost)/float64(expected), d.allowance().Loss
	d.report.Loss = &loss
	summary := fmt.Sprintf("%d of %d packets were lost (%.1f%%); the titles are planned for %.3g%%.", lost, expected, 100*loss, 100*planned)
	if loss <= planned {
		d.find("loss", OK, summary, "")
		return
	}

	// A short sample may exceed the plan by chance: by three standard deviations, or by one batch.
	largestBatch := 1
	for _, p := range d.probes {
		largestBatch = max(largestBatch, p.Batch)
	}
	allowed := planned * float64(expected)
	if float64(lost) <= allowed+max(3*math.Sqrt(allowed), float64(largestBatch)) {
		d.find("loss", Warning, summary, "That may be chance. Run this again, and raise the server's --loss if it stays so.")
		return
	}
	advice := "Look for a full link, Wi-Fi, or storm control on a switch"
	if loss < 0.4 {
		advice += fmt.Sprintf(", or start the server with --loss %.0f%%", math.Ceil(125*loss))
	}
	d.find("loss", Problem, summary, advice+".")
}

func (d *diagnosis) checkJoin() {
	if d.probes[0].shared {
		d.find("join", Note, "Join and leave latency were not measured: another program here has joined every channel.",
			"Stop it, and run this again.")
		return
	}
	// A channel's first packet comes up to a period after its join takes effect. So the earliest of them is the
	// closest bound from above on the quickest join, and a typical one less its period shows if the others were slower.
	heard := d.heardProbes()
	earliest, uncertainty := heard[0].firstAfterJoin, heard[0].period()
	var atLeast []time.Duration
	for _, p := range heard {
		earliest, uncertainty = min(earliest, p.firstAfterJoin), min(uncertainty, p.period())
		atLeast = append(atLeast, p.firstAfterJoin-p.period())
	}
	slices.Sort(atLeast)
	latency, planned := max(earliest, atLeast[len(atLeast)/2]), d.allowance().JoinLatency
	d.report.JoinLatencySeconds = new(latency.Seconds())

	summary := fmt.Sprintf("A join brings packets after %s; the titles are planned for %s.", brief(latency), brief(planned))
	if latency > planned+uncertainty+latencyTolerance {
		d.find("join", Warning, summary, fmt.Sprintf("Start the server with --join-latency %v.", withMargin(latency)))
	} else {
		d.find("join", OK, summary, "")
	}
}

// checkSwitch reports what the switch did with groups that were not, or no longer, joined.
func (d *diagnosis) checkSwitch() {
	switch {
	case d.host.loopback || d.probes[0].shared:
		return
	case d.serverIsHere():
		d.find("leave", Note, "The server runs on this machine, so its packets crossed no switch.", "Run this on a viewer's machine.")
		return
	case d.tapError != nil:
		d.find("leave", Note, fmt.Sprintf("Leave latency, flooding and the querier were not checked: %v.", d.tapError), "")
		return
	}

	var latency time.Duration
	unasked, stopped := false, true
	for _, p := range d.heardProbes() {
		latency = max(latency, p.lastAfterLeft)
		// A viewer who just left makes channels come unasked too, but those stop.
		if p.lastAfterLeft > leftPhase-stoppedAfter {
			stopped, unasked = false, unasked || p.cameUnasked
		}
	}
	d.report.Flooding = &unasked
	if unasked {
		d.find("flooding", Warning, "Channels arrive that nobody here has joined, so this link carries the whole broadcast.",
			"Turn on IGMP or MLD snooping on the switch, and check that it does not take this port for a router's. "+
				"Until then every link must be wider than the server's total bandwidth, and Wi-Fi on this network will suffer.")
	} else {
		d.find("flooding", OK, "Only the channels that are joined arrive.", "")
		d.checkLeave(latency, stopped)
	}
	d.checkQuerier(stopped)
}

func (d *diagnosis) checkLeave(latency time.Duration, stopped bool) {
	const (
		harm      = "Channels that were left keep filling the link, so a viewer on a narrow one may stall. "
		fastLeave = "Turn on fast leave (immediate leave) on ports that have a single viewer"
	)
	d.report.LeaveLatencySeconds = new(latency.Seconds())
	planned := d.allowance().LeaveLatency
	summary := fmt.Sprintf("A leave stops packets after %s; the titles are planned for %s.", brief(latency), brief(planned))
	switch {
	case !stopped:
		d.find("leave", Warning, fmt.Sprintf("Packets still arrive %s after a leave.", brief(latency)),
			harm+fastLeave+", or shorten the querier's last-member interval.")
	case latency > planned+latencyTolerance:
		d.find("leave", Warning, summary, fmt.Sprintf("%s%s, or start the server with --leave-latency %v.", harm, fastLeave, withMargin(latency)))
	default:
		d.find("leave", OK, summary, "")
	}
}

// checkQuerier relies on the query that follows a leave, as the regular ones come only every two minutes.
func (d *diagnosis) checkQuerier(leaveWorks bool) {
	const symptom = "If reception stops after about four minutes, "
	switch {
	case len(d.wire.queriers) > 0:
		d.find("querier", OK, fmt.Sprintf("A querier is heard at %s.", list(d.wire.queriers)),
			symptom+"this machine's firewall drops its queries.")
	case leaveWorks:
		d.find("querier", Note, "No querier was heard, which with fast leave is normal in so short a time.",
			symptom+"the network has none, or this machine's firewall drops IGMP or MLD.")
	default:
		d.find("querier", Warning, "No querier answered a leave, so the network seems to have none.",
			"Turn on the IGMP or MLD querier on one switch or router. Without it, a snooping switch floods, "+
				"or forgets its viewers after about four minutes.")
	}
}
