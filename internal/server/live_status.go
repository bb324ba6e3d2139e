package server

import (
	"fmt"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/monitor"
	"pbstream/internal/server/lineup"
	"pbstream/internal/units"
)

var (
	feedRunning  = monitor.Gauge("pbserver_live_running", "1 while a feed's source sends what can be played.", "title")
	feedReceived = monitor.Counter("pbserver_live_received_bytes_total", "Bytes from a feed's source.", "title")
	feedSent     = monitor.Counter("pbserver_live_sent_bytes_total", "Bytes sent on a feed's live edge, IP headers included.", "title")
	feedFaults   = monitor.Counter("pbserver_live_faults_total", "What a feed has ridden out: lost packets, jumps of time, dropped pictures, silent sound frames, slices that the disk refused.", "title", "kind")
	feedWindow   = monitor.Gauge("pbserver_live_window_seconds", "How far viewers can rewind a feed.", "title")
	feedDisk     = monitor.Gauge("pbserver_live_window_bytes", "What a feed's window takes on disk.", "title")
)

// FeedStatus is what a TitleStatus has for a live feed. Its duration is the window's, and its path the source.
type FeedStatus struct {
	State   string  `json:"state"` // waiting, live or ended
	From    float64 `json:"from"`  // the window's start, in the feed's time
	Disk    int64   `json:"disk"`  // bytes
	Losses  uint64  `json:"losses"`
	Jumps   uint64  `json:"jumps"`
	Behind  int     `json:"viewers_behind"` // those on the live edge are not known
	Streams int     `json:"streams"`        // that they share
	Trouble string  `json:"trouble,omitempty"`
}

func (f *feed) status() TitleStatus {
	s, behind := f.Stats(), f.shifting.stats()
	return TitleStatus{
		Name: f.Name, State: lineup.OnAir, Path: f.Source.String(), Duration: (s.To - s.From).Seconds(), BitRate: s.BitRate,
		Bandwidth: f.rate(s.BitRate) * units.BitsPerSecond(1+behind.Streams), FirstGroup: f.server.air.groups.At(f.group).String(),
		Live: &FeedStatus{
			State: s.State.String(), From: s.From.Seconds(), Disk: int64(s.Disk), Losses: s.Losses, Jumps: s.Jumps,
			Behind: behind.Viewers, Streams: behind.Streams, Trouble: s.Trouble,
		},
	}
}

func (s FeedStatus) detail(source string) string {
	detail := fmt.Sprintf("%s, from %s; window of %v", s.State, source, units.Bytes(s.Disk))
	if s.Behind > 0 {
		detail += fmt.Sprintf("; %d viewers behind on %d streams", s.Behind, s.Streams)
	}
	if s.Losses > 0 {
		detail += fmt.Sprintf("; %d losses", s.Losses)
	}
	if s.Trouble != "" {
		detail += "; " + s.Trouble
	}
	return detail
}

func (f *feed) scrape(to chan<- prometheus.Metric) {
	s := f.Stats()
	f.shifting.scrape(to, f.Name)
	feedRunning.Send(to, map[catalog.FeedState]float64{catalog.FeedRunning: 1}[s.State], f.Name)
	feedReceived.Send(to, float64(s.Received), f.Name)
	feedSent.Send(to, float64(f.edge.Bytes()), f.Name)
	feedWindow.Send(to, (s.To - s.From).Seconds(), f.Name)
	feedDisk.Send(to, float64(s.Disk), f.Name)
	for kind, count := range map[string]uint64{"loss": s.Losses, "jump": s.Jumps, "dropped_picture": s.Dropped, "silence": s.Silences, "unstored": s.Unstored} {
		feedFaults.Send(to, float64(count), f.Name, kind)
	}
}

// rate returns what the live edge sends at a bit rate, or would.
func (f *feed) rate(bitRate units.BitsPerSecond) units.BitsPerSecond {
	return f.code.Rate(bitRate, live.SliceLength, f.server.air.settings.PacketOverhead)
}
