package planview

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// The JSON has types of its own, because other programs rely on its keys.
type (
	planJSON struct {
		Name        string        `json:"name,omitempty"`
		Scheme      string        `json:"scheme"`
		Duration    float64       `json:"duration"`
		Bandwidth   float64       `json:"bandwidth"`
		Channels    int           `json:"channels"`
		ChannelRate float64       `json:"channel_rate"`
		PlayRate    int64         `json:"play_rate,omitempty"`
		LeastDelay  float64       `json:"delay_bound"`
		Segments    []segmentJSON `json:"segments"`
		Clients     []clientJSON  `json:"clients"`
		Layers      []Layer       `json:"layers,omitempty"`
		Notes       []string      `json:"notes,omitempty"`
	}
	segmentJSON struct {
		Seconds float64 `json:"seconds"`
		Bytes   int64   `json:"bytes,omitempty"`
		Symbols int     `json:"symbols,omitempty"`
	}
	clientJSON struct {
		Name       string       `json:"name"`
		Bandwidth  float64      `json:"bandwidth"`
		Weight     float64      `json:"weight"`
		Delay      float64      `json:"delay"`
		WorstDelay float64      `json:"worst_delay,omitempty"`
		Lanes      [][]int      `json:"lanes"`
		Listens    []listenJSON `json:"listens,omitempty"`
	}
	listenJSON struct {
		Join  float64 `json:"join"`
		Leave float64 `json:"leave"`
	}
)

// WriteJSON writes the plan as one line of JSON, in seconds and multiples of
// the play rate, at full precision.
func (v View) WriteJSON(w io.Writer) error {
	plan := planJSON{
		Name: v.Name, Scheme: v.Scheme, Duration: v.Duration.Seconds(),
		Bandwidth: v.Bandwidth, Channels: v.channels(), ChannelRate: v.ChannelRate, PlayRate: v.PlayRate,
		LeastDelay: v.leastDelay(), Layers: v.Layers, Notes: v.Notes,
		Segments: []segmentJSON{}, Clients: []clientJSON{},
	}
	for _, segment := range v.Segments {
		plan.Segments = append(plan.Segments, segmentJSON(segment))
	}
	for i, share := range v.shares() {
		c := v.Clients[i]
		client := clientJSON{
			Name: c.name(), Bandwidth: c.Bandwidth, Weight: share,
			Delay: c.Delay, WorstDelay: c.WorstDelay, Lanes: append([][]int{}, c.Lanes...),
		}
		for _, listen := range c.Listens {
			client.Listens = append(client.Listens, listenJSON(listen))
		}
		plan.Clients = append(plan.Clients, client)
	}
	return writeJSON(w, plan)
}

func writeJSON[T any](w io.Writer, plan T) error {
	encoded, err := json.Marshal(plan)
	if err != nil {
		return fmt.Errorf("cannot write the plan as JSON: %w", err)
	}
	_, err = io.WriteString(w, escapeControls(string(encoded))+"\n")
	return err
}

// escapeControls escapes the control characters that encoding/json lets
// through, as a terminal obeys them. They can only stand inside a string.
func escapeControls(encoded string) string {
	var out strings.Builder
	for _, r := range encoded {
		if r >= unicode.MaxASCII && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
