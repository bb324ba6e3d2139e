package doctor

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
)

// Report is the result of an examination. A figure that could not be measured is nil.
type Report struct {
	Interface string       `json:"interface"`
	Servers   []netip.Addr `json:"servers"`  // that were heard, at most eight
	Channels  int          `json:"channels"` // on the air

	JoinLatencySeconds  *float64 `json:"join_latency_seconds"`
	LeaveLatencySeconds *float64 `json:"leave_latency_seconds"` // a lower bound, if the channels never stopped
	Loss                *float64 `json:"loss"`                  // a fraction of the packets
	Flooding            *bool    `json:"flooding"`

	MTUBytes           int    `json:"mtu_bytes"`
	LargestPacketBytes int    `json:"largest_packet_bytes"`
	BufferBytes        int    `json:"buffer_bytes"`
	KernelDrops        uint64 `json:"kernel_drops"`

	Findings []Finding `json:"findings"`
}

// Severity says how much a finding matters.
type Severity string

// The severities.
const (
	OK      Severity = "ok"
	Note    Severity = "note"    // something could not be checked
	Warning Severity = "warning" // titles play, but may suffer or harm others
	Problem Severity = "problem" // titles will stall or not play
)

// Finding is one thing that was checked.
type Finding struct {
	Check    string   `json:"check"` // a fixed name, such as "loss"
	Severity Severity `json:"severity"`
	Summary  string   `json:"summary"`
	Advice   string   `json:"advice,omitempty"`
}

// Healthy reports whether no finding is a problem.
func (r Report) Healthy() bool {
	return !r.has(Problem)
}

func (r Report) has(severity Severity) bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity == severity })
}

// WriteText writes the report for a person.
func (r Report) WriteText(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Multicast on %s\n\n", r.Interface)
	for _, f := range r.Findings {
		writeWrapped(&text, string(f.Severity), f.Summary)
		writeWrapped(&text, "", f.Advice)
	}
	switch {
	case r.has(Problem):
		text.WriteString("\nTitles will not play well here until the problems are put right.\n")
	case r.has(Warning):
		text.WriteString("\nTitles should play here, but see the warnings.\n")
	default:
		text.WriteString("\nNothing is wrong in what was checked.\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// writeWrapped writes a paragraph beside a label, within 80 columns.
func writeWrapped(out *strings.Builder, label, paragraph string) {
	const labelColumns, textColumns = 9, 70
	for words := strings.Fields(paragraph); len(words) > 0; label = "" {
		line := words[0]
		for words = words[1:]; len(words) > 0 && len(line)+1+len(words[0]) <= textColumns; words = words[1:] {
			line += " " + words[0]
		}
		fmt.Fprintf(out, "%-*s%s\n", labelColumns, label, line)
	}
}
