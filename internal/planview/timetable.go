package planview

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/windows"
)

// Timetable is a windows schedule: titles that share a few channels. Times are in seconds.
type Timetable struct {
	Slot        float64
	Channels    int
	ChannelRate units.BitsPerSecond // 0 in the ideal model, whose channels run at the play rate
	Lanes       int                 // the most channels that a viewer hears at once; 0 for all that carry its title
	LeastDelay  float64             // that any scheme could promise on this bandwidth, as a mean over the titles
	Titles      []Timed
	Notes       []string
}

// Timed is one title of a Timetable.
type Timed struct {
	Name       string // empty in the ideal model
	Duration   float64
	Popularity float64 // 0 if none is given
	Delay      float64 // the longest wait
	Segments   []windows.Placement
}

// IdealTimetable returns the view of a problem's schedule, whose lengths are in seconds.
func IdealTimetable(p windows.Problem, s windows.Schedule) Timetable {
	t := Timetable{Slot: s.Slot, Channels: s.Channels(), Lanes: p.Lanes, LeastDelay: windows.LeastDelay(p.Titles, float64(s.Channels()))}
	for i, title := range p.Titles {
		t.Titles = append(t.Titles, Timed{Duration: title.Length, Popularity: title.Popularity, Delay: s.Delay(i), Segments: s.Titles[i].Segments})
	}
	if s.Titles[0].DelaySlots == 1 && t.Channels < p.Channels {
		t.Notes = append(t.Notes, "A wait cannot be shorter than one segment, so more channels would help only with more --segments.")
	}
	return t
}

func (t Timetable) heading() string {
	if len(t.Titles) > 1 {
		return fmt.Sprintf("Windows plan for %d titles", len(t.Titles))
	}
	return subject("Windows", t.Titles[0].Name, t.Titles[0].Duration)
}

func (t Timetable) serverSummary() string {
	if t.ChannelRate == 0 {
		return count(t.Channels, "channel") + " at the play rate"
	}
	return fmt.Sprintf("%v on %s of %v", t.ChannelRate*units.BitsPerSecond(t.Channels), count(t.Channels, "channel"), t.ChannelRate)
}

// heard returns how many channels a title's viewer hears at once.
func (t Timetable) heard(title Timed) int {
	channels := map[int]bool{}
	for _, s := range title.Segments {
		channels[s.Channel] = true
	}
	if t.Lanes > 0 {
		return min(len(channels), t.Lanes)
	}
	return len(channels)
}

func (t Timetable) name(title int) string {
	if name := t.Titles[title].Name; name != "" {
		return printable(name)
	}
	return strconv.Itoa(title + 1)
}

// MeanDelay returns the mean of the titles' waits, weighted by any popularity.
func (t Timetable) MeanDelay() float64 {
	var sum, total float64
	for _, title := range t.Titles {
		weight := title.Popularity
		if weight == 0 {
			weight = 1
		}
		sum, total = sum+weight*title.Delay, total+weight
	}
	return sum / total
}

// LongestDelay returns the longest of the titles' waits.
func (t Timetable) LongestDelay() (delay float64) {
	for _, title := range t.Titles {
		delay = max(delay, title.Delay)
	}
	return delay
}

// WriteTable writes the schedule for an administrator: what the server sends, and how long each title's viewers wait.
func (t Timetable) WriteTable(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n\n", t.heading())
	slots := readable(t.Slot) + ", one segment each (ideal model: constant rate, no overhead, no loss)"
	if t.ChannelRate > 0 {
		slots = readable(t.Slot) + ", one packet each"
	}
	writeColumns(&out, [][]string{{"Server", t.serverSummary() + ", for any number of viewers"}, {"Time slots", slots}})
	rows := [][]string{{"TITLE", "LENGTH", "SEGMENTS", "CHANNELS AT ONCE", "WAIT"}}
	for i, title := range t.Titles {
		rows = append(rows, []string{
			t.name(i), readable(title.Duration), strconv.Itoa(len(title.Segments)), strconv.Itoa(t.heard(title)), readable(title.Delay),
		})
	}
	out.WriteString("\n")
	writeColumns(&out, rows)
	wait := "wait"
	if len(t.Titles) > 1 {
		wait = "mean wait"
	}
	fmt.Fprintf(&out, "\nOn this bandwidth no scheme can promise a %s under %s at a constant bit rate. This plan's is %.0f%% longer.\n",
		wait, readable(t.LeastDelay), math.Max(0, 100*(t.MeanDelay()/t.LeastDelay-1)))
	for _, note := range t.Notes {
		fmt.Fprintln(&out, printable(note))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

type (
	timetableJSON struct {
		Scheme      string  `json:"scheme"`
		Channels    int     `json:"channels"`
		ChannelBits int64   `json:"channel_bits_per_second,omitempty"`
		Lanes       int     `json:"lanes,omitempty"`
		Slot        float64 `json:"slot"`
		LeastDelay  float64 `json:"delay_bound"`
		timedJSON
		Titles []timedJSON `json:"titles,omitempty"`
		Notes  []string    `json:"notes,omitempty"`
	}
	timedJSON struct {
		Name       string          `json:"name,omitempty"`
		Duration   float64         `json:"duration"`
		Popularity float64         `json:"popularity,omitempty"`
		Delay      float64         `json:"delay"`
		Segments   []placementJSON `json:"segments,omitempty"`
	}
	placementJSON struct {
		Channel int `json:"channel"`
		Period  int `json:"period"`
		Offset  int `json:"offset"`
	}
)

// WriteJSON writes the schedule as one line of JSON. A lone title's keys stand at the top. Several titles are listed,
// and the top has the longest duration and delay.
func (t Timetable) WriteJSON(w io.Writer) error {
	top := timetableJSON{
		Scheme: "windows", Channels: t.Channels, ChannelBits: int64(t.ChannelRate), Lanes: t.Lanes,
		Slot: t.Slot, LeastDelay: t.LeastDelay, Notes: t.Notes, timedJSON: timedJSON{Delay: t.LongestDelay()},
	}
	for _, title := range t.Titles {
		timed := timedJSON{Name: title.Name, Duration: title.Duration, Popularity: title.Popularity, Delay: title.Delay}
		for _, s := range title.Segments {
			timed.Segments = append(timed.Segments, placementJSON(s))
		}
		top.Titles = append(top.Titles, timed)
		top.Duration = max(top.Duration, title.Duration)
	}
	if len(top.Titles) == 1 {
		top.timedJSON, top.Titles = top.Titles[0], nil
	}
	return writeJSON(w, top)
}
