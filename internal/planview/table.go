package planview

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"pbstream/internal/units"
)

// WriteTable writes the plan for an administrator: what the server sends, and
// how long each kind of viewer waits.
func (v View) WriteTable(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n\n", v.heading())
	playRate := "1x is the title's bit rate (ideal model: constant rate, no overhead, no loss)"
	if v.PlayRate > 0 {
		playRate = fmt.Sprintf("1x is the title's mean bit rate, %v", units.BitsPerSecond(v.PlayRate))
	}
	writeColumns(&out, [][]string{
		{"Rates", playRate},
		{"Server", v.serverSummary() + ", for any number of viewers"},
		{"Segments", v.segmentSummary()},
	})
	out.WriteString("\n")
	writeColumns(&out, v.viewerRows())
	fmt.Fprintf(&out, "\nAt %s, no scheme can promise a wait under %s for a title of this length and constant bit rate.\n",
		multiple(v.Bandwidth), readable(v.leastDelay()))
	for _, note := range v.Notes {
		fmt.Fprintln(&out, printable(note))
	}
	v.writeLayers(&out)
	_, err := io.WriteString(w, out.String())
	return err
}

func (v View) segmentSummary() string {
	shortest, longest := v.segmentRange()
	summary := fmt.Sprintf("%d, from %s to %s of play", len(v.Segments), readable(shortest), readable(longest))
	if shortest == longest {
		summary = fmt.Sprintf("%d, of %s", len(v.Segments), readable(longest))
	}
	var bytes units.Bytes
	for _, segment := range v.Segments {
		bytes += units.Bytes(segment.Bytes)
	}
	if bytes > 0 {
		summary += fmt.Sprintf(", %v in all", bytes)
	}
	return summary
}

// viewerRows returns a header, the classes, and then the other speeds.
func (v View) viewerRows() [][]string {
	header := []string{"VIEWER", "LINK", "WEIGHT", "CHANNELS AT ONCE", "WAIT"}
	varies := slices.ContainsFunc(v.Clients, func(c Client) bool { return c.WorstDelay > 0 })
	if varies {
		header = append(header[:len(header)-1], "MEAN WAIT", "WORST WAIT")
	}
	rows := [][]string{header}
	add := func(name, weight string, c Client) {
		row := []string{name, v.rate(c.Bandwidth), weight, strconv.Itoa(len(c.Lanes)), readable(c.Delay)}
		if varies {
			row = append(row, readable(max(c.Delay, c.WorstDelay)))
		}
		rows = append(rows, row)
	}
	for i, share := range v.shares() {
		add(printable(v.Clients[i].name()), units.Share(share).String(), v.Clients[i])
	}
	for _, other := range v.Others {
		add("(not planned)", "-", other)
	}
	return rows
}

func writeColumns(out *strings.Builder, rows [][]string) {
	columns := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	columns.Flush() // a strings.Builder never fails
}
