package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/lineup"
	"pbstream/internal/units"
)

// StatusPath is where a server gives its Status.
const StatusPath = "/api/status"

// Status is what a server is doing. Times are in seconds, and rates in bits a second.
type Status struct {
	Version        string              `json:"version"`
	Key            string              `json:"key"`
	Interface      string              `json:"interface"`
	Uptime         float64             `json:"uptime"`
	Ready          bool                `json:"ready"`
	Bandwidth      units.BitsPerSecond `json:"bandwidth"` // the sum of the titles'
	TotalBandwidth units.BitsPerSecond `json:"total_bandwidth,omitempty"`
	SharedFiles    int                 `json:"shared_files"`
	ShareBandwidth units.BitsPerSecond `json:"share_bandwidth,omitempty"` // on top of the titles'
	Titles         []TitleStatus       `json:"titles"`
	Problems       []string            `json:"problems"` // that are not one title's
}

// TitleStatus is one line of a Status.
type TitleStatus struct {
	Name       string              `json:"name"`
	State      lineup.State        `json:"state"`
	Path       string              `json:"path"`
	Popularity float64             `json:"popularity,omitempty"`
	Duration   float64             `json:"duration,omitempty"`
	BitRate    units.BitsPerSecond `json:"bit_rate,omitempty"`  // of all layers
	Bandwidth  units.BitsPerSecond `json:"bandwidth,omitempty"` // the most that it sends
	Channels   int                 `json:"channels,omitempty"`
	Layers     []string            `json:"layers,omitempty"` // their labels, the base's first
	FirstGroup string              `json:"first_group,omitempty"`
	Clients    []ClassStatus       `json:"clients,omitempty"`
	Repacking  bool                `json:"repacking,omitempty"`
	StopsIn    float64             `json:"stops_in,omitempty"`
	Error      string              `json:"error,omitempty"`
	Delivery   catalog.Delivery    `json:"delivery,omitempty"` // of a title on request
	Demand     *DemandStatus       `json:"demand,omitempty"`   // of a title on request, whose Bandwidth is about what it sends now
	Live       *FeedStatus         `json:"live,omitempty"`
}

// ClassStatus is the planned wait of a class of viewers.
type ClassStatus struct {
	Bandwidth units.BitsPerSecond `json:"bandwidth"`
	Multiple  float64             `json:"multiple"` // of the base layer's bit rate
	Wait      float64             `json:"wait"`
}

// Status returns the titles by name.
func (s *Server) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := Status{
		Version: s.config.Version, Key: s.config.Identity.Key().String(), Interface: s.config.Transport.Interface.Name,
		Uptime: time.Since(s.started).Seconds(), Ready: s.Ready(), TotalBandwidth: s.library.Total,
		Titles: []TitleStatus{}, Problems: append([]string{}, slices.Sorted(maps.Keys(s.troubles))...),
	}
	status.SharedFiles, status.ShareBandwidth = s.air.shared()
	if s.refusal != nil {
		status.Problems = append(status.Problems, "the last reload failed: "+s.refusal.Error())
	}
	folded := map[string]string{}
	for _, e := range s.lineup.Entries() {
		t := s.describe(e)
		status.Titles, status.Bandwidth = append(status.Titles, t), status.Bandwidth+t.Bandwidth
		folded[e.Name] = catalog.Fold(e.Name)
	}
	for _, f := range s.air.feeds {
		t := f.status()
		status.Titles, status.Bandwidth, folded[t.Name] = append(status.Titles, t), status.Bandwidth+t.Bandwidth, catalog.Fold(t.Name)
	}
	slices.SortStableFunc(status.Titles, func(a, b TitleStatus) int { return cmp.Compare(folded[a.Name], folded[b.Name]) })
	return status
}

func (s *Server) describe(e lineup.Entry) TitleStatus {
	t := TitleStatus{Name: e.Name, State: e.State, Path: e.Path, Popularity: e.Popularity, Bandwidth: e.Rate, Repacking: e.Repacking}
	if e.Err != nil {
		t.Error = e.Err.Error()
	}
	if e.State == lineup.Leaving {
		t.StopsIn = max(0, time.Until(e.Ends).Seconds())
	}
	if j := s.jobs[e.Job]; j != nil && j.title != nil {
		p := j.title.entry.Plan
		switch {
		case p.Shared && p.ChannelRate == 0:
			t.State, t.Bandwidth, t.Error = lineup.Waiting, 0, cmp.Or(j.title.heldBack, errUntimed).Error()
			return t
		case p.Shared:
			t.Bandwidth = p.Rate()
		}
		t.Duration, t.BitRate, t.Channels = p.PlayTime().Seconds(), packOf(e.Name, j.pack).MeanRate, j.title.entry.Channels()
		t.Layers = labelsOf(j.title.entry)
		if t.Delivery = j.title.entry.Delivery; j.title.request != nil {
			t.Demand, t.Bandwidth = j.title.request.status(j.title)
			if !hasChannels(j.title.entry) {
				t.Channels = 0
				return t
			}
		}
		t.FirstGroup = s.config.Groups.At(j.title.entry.FirstGroup).String()
		for _, class := range p.Classes {
			t.Clients = append(t.Clients, ClassStatus{Bandwidth: class, Multiple: float64(class) / float64(p.MeanRate()), Wait: p.Delay(p.Lanes(class)).Seconds()})
		}
	}
	return t
}

var errUntimed = errors.New("for the next timetable of the shared channels")

// labelsOf returns nothing for an unlayered title.
func labelsOf(t catalog.Title) (labels []string) {
	for _, l := range t.Layers() {
		if l.Label != "" {
			labels = append(labels, l.Label)
		}
	}
	return labels
}

func (s *Server) serveStatus(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(s.Status()) // the caller has gone
}

// WriteTable prints the status for a person.
func (s Status) WriteTable(to io.Writer) error {
	table, onAir := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0), 0
	if len(s.Titles) > 0 {
		fmt.Fprintln(table, "TITLE\tSTATE\tLENGTH\tBANDWIDTH\tDETAIL")
	}
	for _, t := range s.Titles {
		length, bandwidth := "-", "-"
		if t.BitRate > 0 {
			length = units.Clock(seconds(t.Duration))
			bandwidth = fmt.Sprintf("%v (%.3gx)", t.Bandwidth, float64(t.Bandwidth)/float64(t.BitRate))
		}
		if t.State == lineup.OnAir {
			onAir++
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", lineup.Shown(t.Name), lineup.Shown(string(t.State)), length, bandwidth, lineup.Shown(t.detail()))
	}
	summary := fmt.Sprintf("%d on the air on %s, at up to %v", onAir, lineup.Shown(s.Interface), s.Bandwidth)
	if s.TotalBandwidth > 0 {
		summary += fmt.Sprintf(" of a total of %v", s.TotalBandwidth)
	}
	if s.ShareBandwidth > 0 {
		summary += fmt.Sprintf("; %d shared files at %v", s.SharedFiles, s.ShareBandwidth)
	}
	fmt.Fprintf(table, "%s; running for %s\n", summary, units.Clock(seconds(s.Uptime)))
	for _, problem := range s.Problems {
		fmt.Fprintln(table, "problem:", lineup.Shown(problem))
	}
	return table.Flush()
}

func (t TitleStatus) detail() string {
	switch {
	case t.Live != nil:
		return t.Live.detail(t.Path)
	case t.Error != "":
		return strings.TrimPrefix(t.Error, t.Path+": ")
	case t.State == lineup.Leaving:
		return "stops in " + units.Wait(seconds(t.StopsIn))
	case t.State == lineup.Waiting:
		return "for room in --total-bandwidth"
	case t.State != lineup.OnAir:
		return t.Path
	case t.Demand != nil:
		return t.Delivery.String() + ": " + t.Demand.detail()
	}
	var waits []string
	for _, class := range t.Clients {
		waits = append(waits, fmt.Sprintf("%s at %.3gx", units.Wait(seconds(class.Wait)), class.Multiple))
	}
	if t.Repacking {
		waits = append(waits, "until a new pack takes over")
	}
	detail := "wait " + strings.Join(waits, ", ")
	if len(t.Layers) > 0 {
		detail += "; layers " + strings.Join(t.Layers, ", ")
	}
	return detail
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
