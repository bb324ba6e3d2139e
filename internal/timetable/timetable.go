// Package timetable shares a few channels between real titles, by windows scheduling. It has no clock and does no I/O.
//
// The paper sends a whole segment in a time slot. Here a slot holds one packet, and a segment that has every nth slot
// sends its symbols through them in turn. The windows come out the same, but every segment is then a steady stream.
// So a short outage costs each segment a little, and a viewer can pass from one timetable to the next.
package timetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/windows"
)

// Title is a title that wants a place.
type Title struct {
	Plan       *plan.Plan    // from plan.Equal
	Settings   plan.Settings // of which Bandwidth and Clients count
	Popularity float64

	promised time.Duration // the longest wait that it may be given, as viewers rely on that; or 0
}

// Timetable is the time slots of every segment. Slot n of each channel begins n slots after the Unix epoch.
type Timetable struct {
	Rate   units.BitsPerSecond // of each channel
	Slot   time.Duration
	Titles [][]windows.Placement
}

var errNoRoom = errors.New("the shared channels have no room for the titles; raise --channels or --bandwidth, or serve fewer titles")

// Make returns the timetable on at most so many channels with the least mean wait that it finds, after
// windows.CheckWindows has passed it.
func Make(titles []Title, channels int) (Timetable, error) { return makeAt(titles, channels, 0) }

// makeAt is Make for channels that are no slower than a rate, as far as the titles' settings allow.
func makeAt(titles []Title, channels int, least units.BitsPerSecond) (Timetable, error) {
	// The order in which the titles come must not matter, so that plan and serve agree.
	order := make([]int, len(titles))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(titles[a].Plan.Size, titles[b].Plan.Size) })
	sorted, placed := make([]Title, len(titles)), make([][]windows.Placement, len(titles))
	for i, title := range order {
		sorted[i] = titles[title]
	}
	t, err := search(sorted, channels, least)
	for i, segments := range t.Titles {
		placed[order[i]] = segments
	}
	t.Titles = placed
	return t, err
}

func search(titles []Title, channels int, least units.BitsPerSecond) (Timetable, error) {
	segments, packetBytes := 0, 0
	for _, title := range titles {
		segments += len(title.Plan.Segments)
		packetBytes = max(packetBytes, title.Plan.Segments[0].SymbolBytes+title.Plan.PacketOverhead)
	}
	if segments > windows.MaxSegments {
		return Timetable{}, fmt.Errorf("%d titles have %d segments, and a timetable holds %d; give --segments %d",
			len(titles), segments, windows.MaxSegments, windows.MaxSegments/len(titles))
	}
	rate, network := networkFor(titles, channels, least)
	t := Timetable{Rate: rate, Slot: rate.Time(packetBytes)}
	var kept [][]int
	fits := func(level float64) bool {
		wanted := t.windows(titles, level)
		placed, err := windows.Pack(wanted, network)
		if err == nil {
			t.Titles, kept = placed, wanted
		}
		return err == nil
	}
	if !fits(highestLevel) {
		return Timetable{}, errNoRoom
	}
	leastLevel(fits)
	if err := windows.CheckWindows(kept, t.Titles, network); err != nil {
		return Timetable{}, fmt.Errorf("the timetable fails its check: %w", err)
	}
	return t, nil
}

// windows returns the longest period that each segment may have, for the waits at a level.
func (t Timetable) windows(titles []Title, level float64) [][]int {
	claims := make([]Claim, len(titles))
	for i, title := range titles {
		claims[i] = Claim{Duration: title.Plan.Duration, MeanRate: title.Plan.MeanRate(), Popularity: title.Popularity}
	}
	all := make([][]int, len(titles))
	for i, wait := range fairWaits(claims, level) {
		p, delay := titles[i].Plan, time.Duration(min(wait, plan.MaxDuration.Seconds())*float64(time.Second))
		if titles[i].promised > 0 {
			delay = min(delay, titles[i].promised)
		}
		for segment, s := range p.Segments {
			all[i] = append(all[i], int((delay+s.Due-p.JoinLatency-plan.Slack)/t.Slot)/p.Packets(segment))
		}
	}
	return all
}

// Channels returns how many channels are in use.
func (t Timetable) Channels() (channels int) {
	for _, title := range t.Titles {
		for _, place := range title {
			channels = max(channels, place.Channel+1)
		}
	}
	return channels
}

// Sharing returns what the viewers of a title must know.
func (t Timetable) Sharing(title int) plan.Sharing {
	s := plan.Sharing{ChannelRate: t.Rate, Slot: t.Slot}
	for _, place := range t.Titles[title] {
		s.Turns = append(s.Turns, plan.Turn{Channel: place.Channel, Period: place.Period})
	}
	return s
}
