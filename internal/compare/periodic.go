package compare

import (
	"fmt"
	"math"

	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

// slowest returns the slowest class's link, as a multiple of the titles' mean bit rate.
func (r Request) slowest() float64 {
	least := math.Inf(1)
	for _, client := range r.Settings.Clients {
		least = min(least, r.multiple(client.Bandwidth))
	}
	return least
}

// periodic plans OHPB or OPB. On few groups the whole bandwidth makes channels that the slowest class cannot hear,
// or that leave much of its link unused. So it also tries the greatest bandwidth whose channels just fill that link.
func (r Request) periodic(scheme string, groups int) (planview.Outcome, error) {
	best, err := r.periodicAt(scheme, groups, r.Settings.Bandwidth)
	limit, oneLane := r.multiple(r.Settings.Bandwidth), float64(groups)*r.slowest()
	lower := math.Floor(100*oneLane/math.Ceil(oneLane/limit)+1e-9) / 100 // as it is printed
	if lower >= limit || lower <= 0 {
		return best, err
	}
	bandwidth := units.Rate{Multiple: lower}
	if r.Settings.Bandwidth.Bits > 0 {
		bandwidth = units.Rate{Bits: bandwidth.For(r.meanRate()) / 1000 * 1000}
	}
	other, otherErr := r.periodicAt(scheme, groups, bandwidth)
	if err != nil || otherErr == nil && r.meanWait(other) < r.meanWait(best) {
		return other, otherErr
	}
	return best, nil
}

func (r Request) periodicAt(scheme string, groups int, bandwidth units.Rate) (o planview.Outcome, err error) {
	if r.ideal() {
		o, err = r.idealOutcome(scheme, groups, r.multiple(bandwidth))
	} else {
		o, err = r.realOutcome(scheme, groups, bandwidth)
	}
	o.Flags = r.flags(scheme, groups, bandwidth)
	return o, err
}

// slotted plans HeRO or BroadCatch, which have only an ideal model.
func (r Request) slotted(scheme string, groups int) (planview.Outcome, error) {
	const mostChannels = 16
	channels, least := int(min(r.multiple(r.Settings.Bandwidth), float64(groups), mostChannels)), 1
	if scheme == "broadcatch" {
		least = 3
	}
	if channels < least {
		return planview.Outcome{}, fmt.Errorf("it needs %dx and as many groups for each title", least)
	}
	return r.idealOutcome(scheme, channels, float64(channels))
}

// idealOutcome plans once, as waits in the ideal model are in proportion to a title's length.
func (r Request) idealOutcome(scheme string, groups int, bandwidth float64) (o planview.Outcome, err error) {
	p := schedule.Problem{Bandwidth: schedule.Rate(bandwidth), Channels: groups, Objective: r.Settings.Objective}
	for _, client := range r.Settings.Clients {
		p.Classes = append(p.Classes, schedule.Class{Bandwidth: schedule.Rate(r.multiple(client.Bandwidth)), Weight: client.Weight})
	}
	view, err := planview.Ideal(scheme, p, nil, r.Titles[0].Duration)
	if err != nil {
		return o, err
	}
	scale := 0.0
	for i, share := range r.shares() {
		scale += share * r.Titles[i].Duration.Seconds() / view.Duration.Seconds()
	}
	o = planview.Outcome{Groups: groups * len(r.Titles), Bandwidth: bandwidth}
	for _, client := range view.Clients {
		o.Delays = append(o.Delays, scale*max(client.Delay, client.WorstDelay))
	}
	return o, nil
}

func (r Request) realOutcome(scheme string, groups int, bandwidth units.Rate) (planview.Outcome, error) {
	settings := r.Settings
	settings.Channels, settings.Bandwidth, settings.FirstOnly = groups, bandwidth, scheme == "opb"
	o := planview.Outcome{Bandwidth: r.multiple(bandwidth), Delays: make([]float64, len(settings.Clients))}
	for i, share := range r.shares() {
		title := r.Titles[i]
		p, err := plan.Solve(title.Title, settings.Request(title.Title))
		if err != nil {
			return o, fmt.Errorf("%s: %w", title.Name, err)
		}
		o.Groups += len(p.Segments)
		for class, link := range p.Classes {
			o.Delays[class] += share * p.Delay(p.Lanes(link)).Seconds()
		}
	}
	return o, nil
}
