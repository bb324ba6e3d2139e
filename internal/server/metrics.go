package server

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/monitor"
	"pbstream/internal/server/lineup"
)

var (
	titlesOnAir    = monitor.Gauge("pbserver_titles", "Titles on the air, live feeds included.")
	filesSkipped   = monitor.Gauge("pbserver_skipped_files", "Files that could not go on the air.")
	titlesLeaving  = monitor.Gauge("pbserver_leaving_titles", "Titles that are out of the catalogue, and still sent for their last viewers.")
	titlesPending  = monitor.Gauge("pbserver_pending_titles", "Titles that are being copied or packed, or that wait for room in the total bandwidth or on shared channels.")
	totalRate      = monitor.Gauge("pbserver_total_bandwidth_bytes_per_second", "The most that all titles together may send. Absent if there is no such limit.")
	reloadWorked   = monitor.Gauge("pbserver_config_last_reload_successful", "0 if the last reload was refused, and the old settings stay.")
	sentBytes      = monitor.Counter("pbserver_sent_bytes_total", "Bytes sent on a title's channels and streams, IP headers included.", "title")
	sentPackets    = monitor.Counter("pbserver_sent_packets_total", "Packets sent on a title's channels and streams.", "title")
	skippedPackets = monitor.Counter("pbserver_skipped_packets_total", "Packets not sent, because the server stalled or the pack is damaged.", "title")
	badSymbols     = monitor.Counter("pbserver_damaged_symbols_total", "Symbols that could not be read from the store as they were written.", "title")
	plannedRate    = monitor.Gauge("pbserver_planned_bytes_per_second", "What a title's channels should send together.", "title")
	titleChannels  = monitor.Gauge("pbserver_channels", "A title's channels, each on a group of its own.", "title")
	plannedDelay   = monitor.Gauge("pbserver_planned_delay_seconds", "How long a viewer of a class waits for a title.", "title", "class")
	catalogBytes   = monitor.Counter("pbserver_catalog_sent_bytes_total", "Bytes sent for the catalogue and the posters, IP headers included.")
	sendErrors     = monitor.Counter("pbserver_send_errors_total", "Packets that the system refused to send.")
	lateness       = monitor.Gauge("pbserver_pacer_lateness_seconds", "How late the latest packets left.")
	maxLateness    = monitor.Gauge("pbserver_pacer_max_lateness_seconds", "How late any packet has left.")
	lateBatches    = monitor.Counter("pbserver_pacer_late_batches_total", "Batches of packets that left more than 10 ms after they were due.")
	titleBurst     = monitor.Gauge("pbserver_pacer_max_title_burst_bytes", "The most that one title has sent without a pause.")
	totalBurst     = monitor.Gauge("pbserver_pacer_max_burst_bytes", "The most that all titles together have sent without a pause.")
	gsoEnabled     = monitor.Gauge("pbserver_gso_enabled", "1 if batches go to the kernel whole, which is several times cheaper.")
)

// Handler serves /metrics, /healthz, the status and the back channel.
func (s *Server) Handler() http.Handler {
	mux := http.NewServeMux()
	monitor.Routes(mux, func() error {
		if !s.Ready() {
			return errors.New("still packing")
		}
		return nil
	}, monitor.Scrape(s.scrape))
	mux.HandleFunc("GET "+StatusPath, s.serveStatus)
	s.routeBackChannel(mux)
	return mux
}

func (s *Server) scrape(to chan<- prometheus.Metric) {
	pacer := s.air.broadcaster.Stats()
	sendErrors.Send(to, float64(pacer.SendErrors))
	lateness.Send(to, pacer.Lateness.Seconds())
	maxLateness.Send(to, pacer.MaxLateness.Seconds())
	lateBatches.Send(to, float64(pacer.LateBatches))
	titleBurst.Send(to, float64(pacer.MaxFlowBurstBytes))
	totalBurst.Send(to, float64(pacer.MaxBurstBytes))
	gsoEnabled.Send(to, map[bool]float64{true: 1}[pacer.GSO])
	if s.back != nil {
		s.back.Scrape(to)
	}

	for _, f := range s.air.feeds {
		f.scrape(to)
	}

	s.mu.Lock() // between steps, no two titles have one name
	defer s.mu.Unlock()
	s.scrapeLibrary(to)
	titlesOnAir.Send(to, float64(s.air.count()))
	s.air.mu.Lock()
	defer s.air.mu.Unlock()
	s.air.side.scrape(to)
	for _, t := range s.air.titles {
		name, p, flow := t.entry.Name, t.entry.Plan, t.flow.Stats()
		if t.request != nil {
			flow = t.request.scrape(to, name)
		}
		sentBytes.Send(to, float64(flow.Bytes), name)
		sentPackets.Send(to, float64(flow.Packets), name)
		skippedPackets.Send(to, float64(flow.Skipped), name)
		badSymbols.Send(to, float64(t.pack.BadSymbols()), name)
		if t.request != nil { // it has no planned rate and no wait
			continue
		}
		plannedRate.Send(to, float64(t.entry.Rate())/8, name)
		titleChannels.Send(to, float64(t.entry.Channels()), name)
		labelled := map[string]bool{}
		for _, class := range p.Classes {
			if label := strconv.FormatFloat(float64(class)/float64(p.MeanRate()), 'g', 3, 64) + "x"; !labelled[label] {
				labelled[label] = true
				plannedDelay.Send(to, p.Delay(p.Lanes(class)).Seconds(), name, label)
			}
		}
	}
}

func (s *Server) scrapeLibrary(to chan<- prometheus.Metric) {
	titles := map[lineup.State]float64{}
	for _, e := range s.lineup.Entries() {
		if j := s.jobs[e.Job]; j != nil && j.title != nil && j.title.heldBack != nil && j.title.entry.Plan.ChannelRate == 0 {
			e.State = lineup.Waiting
		}
		titles[e.State]++
	}
	filesSkipped.Send(to, titles[lineup.Failed]+float64(len(s.troubles)))
	titlesLeaving.Send(to, titles[lineup.Leaving])
	titlesPending.Send(to, titles[lineup.Copying]+titles[lineup.Packing]+titles[lineup.Waiting])
	reloadWorked.Send(to, map[bool]float64{true: 1}[s.refusal == nil])
	if s.library.Total > 0 {
		totalRate.Send(to, float64(s.library.Total)/8)
	}
}
