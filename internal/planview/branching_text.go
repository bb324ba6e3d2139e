package planview

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"pbstream/internal/units"
)

// WriteTable writes the plan for an administrator: what each portion takes, and how long each path's viewers wait.
func (b Branching) WriteTable(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n\n", b.heading())
	_, choice := b.choice()
	writeColumns(&out, [][]string{
		{"Rates", b.rateSummary()},
		{"Server", b.serverSummary() + ", for any number of viewers"},
		{"Choice", choice},
	})
	out.WriteString("\n")
	writeColumns(&out, b.portionRows())
	out.WriteString("\n")
	writeColumns(&out, b.pathRows())
	out.WriteString("\n")
	for _, line := range append(b.verdicts(), b.Notes...) {
		fmt.Fprintln(&out, printable(line))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func (b Branching) rateSummary() string {
	if b.PlayRate > 0 {
		return fmt.Sprintf("1x is the title's mean bit rate, %v", units.BitsPerSecond(b.PlayRate))
	}
	return "1x is the title's bit rate (ideal model: constant rate, no overhead, no loss)"
}

func (b Branching) portionRows() [][]string {
	rows := [][]string{{"PORTION", "LENGTH", "CHANNELS", "SEGMENTS"}}
	for _, p := range b.Portions {
		var own View
		for _, i := range p.Segments {
			own.Segments = append(own.Segments, b.Segments[i])
		}
		shortest, longest := own.segmentRange()
		lengths := readable(longest)
		if readable(shortest) != lengths {
			lengths = readable(shortest) + " to " + lengths
		}
		rows = append(rows, []string{printable(p.Name), readable(p.Seconds), strconv.Itoa(len(p.Segments)), lengths})
	}
	return rows
}

func (b Branching) pathRows() [][]string {
	rows := [][]string{{"PATH", "LENGTH", "LINK", "WEIGHT", "CHANNELS AT ONCE", "WAIT"}}
	if b.ApartDelays != nil {
		rows[0] = append(rows[0], "WAIT IF APART")
	}
	for j, share := range b.shares() {
		c := b.Clients[j]
		row := []string{
			printable(c.Name), readable(b.length(j)), b.rate(c.Bandwidth), units.Share(share).String(), strconv.Itoa(len(c.Lanes)), readable(c.Delay),
		}
		if b.ApartDelays != nil {
			row = append(row, readable(b.ApartDelays[j]))
		}
		rows = append(rows, row)
	}
	return rows
}

type (
	branchingJSON struct {
		Name        string             `json:"name"`
		Scheme      string             `json:"scheme"`
		Choice      string             `json:"choice,omitempty"`
		Duration    float64            `json:"duration"`
		Bandwidth   float64            `json:"bandwidth"`
		Channels    int                `json:"channels"`
		ChannelRate float64            `json:"channel_rate"`
		PlayRate    int64              `json:"play_rate,omitempty"`
		MeanDelay   float64            `json:"mean_delay"`
		LeastDelay  float64            `json:"delay_bound,omitempty"`
		Programs    int                `json:"programs,omitempty"`
		Apart       float64            `json:"bandwidth_apart,omitempty"`
		Segments    []portionPieceJSON `json:"segments"`
		Clients     []pathJSON         `json:"clients"`
		Notes       []string           `json:"notes,omitempty"`
	}
	portionPieceJSON struct {
		segmentJSON
		Portion string `json:"portion"`
	}
	pathJSON struct {
		clientJSON
		Portions []string `json:"portions"`
		Apart    float64  `json:"delay_apart,omitempty"`
	}
)

// WriteJSON writes the plan as one line of JSON, in the form of a plain title's.
func (b Branching) WriteJSON(w io.Writer) error {
	choice, _ := b.choice()
	plan := branchingJSON{
		Name: b.Name, Scheme: b.Scheme, Choice: choice,
		Bandwidth: b.Bandwidth, Channels: b.channels(), ChannelRate: b.ChannelRate, PlayRate: b.PlayRate,
		MeanDelay: b.meanDelay(), LeastDelay: b.Standing.Bound, Programs: b.Standing.Programs, Apart: b.ApartBandwidth, Notes: b.Notes,
	}
	for i, segment := range b.Segments {
		plan.Segments = append(plan.Segments, portionPieceJSON{segmentJSON(segment), b.Portions[b.portionOf(i)].Name})
	}
	for j, share := range b.shares() {
		c := b.Clients[j]
		path := pathJSON{clientJSON: clientJSON{Name: c.Name, Bandwidth: c.Bandwidth, Weight: share, Delay: c.Delay, Lanes: c.Lanes}}
		for _, portion := range b.Paths[j] {
			path.Portions = append(path.Portions, b.Portions[portion].Name)
		}
		if b.ApartDelays != nil {
			path.Apart = b.ApartDelays[j]
		}
		plan.Clients, plan.Duration = append(plan.Clients, path), max(plan.Duration, b.length(j))
	}
	return writeJSON(w, plan)
}
