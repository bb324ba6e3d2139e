package planview

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Comparison sets the schemes side by side for one library and network. Waits are in seconds, and for several titles
// they are the mean over those.
type Comparison struct {
	Titles      int       `json:"titles"`
	Ideal       bool      `json:"ideal"`
	Bandwidth   float64   `json:"bandwidth"` // the limit for each title, as a multiple of its play rate
	MaxGroups   int       `json:"max_groups,omitempty"`
	Clients     []string  `json:"clients"`
	Schemes     []Outcome `json:"schemes"`
	LeastDelay  float64   `json:"delay_bound"`
	Recommended string    `json:"recommended,omitempty"` // empty if no scheme that can be served fits
	Reason      string    `json:"reason"`
}

// Outcome is the best that one scheme does within the limits.
type Outcome struct {
	Scheme    string    `json:"scheme"`
	Groups    int       `json:"groups,omitempty"`    // of all titles
	Bandwidth float64   `json:"bandwidth,omitempty"` // for each title
	Delays    []float64 `json:"delays,omitempty"`    // the longest wait of each class
	Flags     string    `json:"flags,omitempty"`     // with which serve does this; empty if it cannot
	Obstacle  string    `json:"obstacle,omitempty"`  // why there are no delays
}

// WriteJSON writes the comparison as one line of JSON.
func (c Comparison) WriteJSON(w io.Writer) error { return writeJSON(w, c) }

// WriteTable writes a row for each scheme, and the recommendation.
func (c Comparison) WriteTable(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "Schemes for %s, with up to %s a title", count(c.Titles, "title"), multiple(c.Bandwidth))
	if c.MaxGroups > 0 {
		fmt.Fprintf(&out, " and %s in all", count(c.MaxGroups, "group"))
	}
	if c.Ideal {
		out.WriteString(" (ideal model: constant rate, no overhead, no loss)")
	}
	out.WriteString("\n\n")
	rows, bound := [][]string{{"SCHEME", "GROUPS", "SENDS A TITLE"}}, []string{"lower bound", "-", multiple(c.Bandwidth)}
	for _, client := range c.Clients {
		rows[0], bound = append(rows[0], "WAIT AT "+printable(client)), append(bound, readable(c.LeastDelay))
	}
	var remarks, flags string
	for _, o := range c.Schemes {
		row := []string{o.Scheme, strconv.Itoa(o.Groups), multiple(o.Bandwidth)}
		for _, delay := range o.Delays {
			row = append(row, readable(delay))
		}
		switch {
		case o.Obstacle != "":
			row = append(row[:1], strings.Fields(strings.Repeat("- ", len(bound)-1))...)
			remarks += fmt.Sprintf("%s: %s.\n", o.Scheme, printable(o.Obstacle))
		case o.Flags == "":
			remarks += o.Scheme + ": in the ideal model and for comparison only, as it cannot repair loss.\n"
		case o.Scheme == c.Recommended:
			flags = o.Flags
		}
		rows = append(rows, row)
	}
	writeColumns(&out, append(rows, bound))
	if c.Titles > 1 {
		remarks += "Each wait is the mean over the titles.\n"
	}
	if c.Recommended == "" {
		fmt.Fprintf(&out, "\n%s\nNo scheme is recommended: %s.\n", remarks, c.Reason)
	} else {
		fmt.Fprintf(&out, "\n%s\nRecommended: %s, as %s.\n    pbserver serve PATH... %s\n", remarks, c.Recommended, c.Reason, flags)
	}
	_, err := io.WriteString(w, out.String())
	return err
}
