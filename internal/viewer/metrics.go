package viewer

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/catalog"
	"pbstream/internal/monitor"
)

// counts are kept under the client's lock, which costs a packet less than an atomic would.
type counts struct {
	fresh, duplicates, unasked       uint64
	lost, stragglers                 uint64
	pages                            map[catalog.Verdict]uint64
	joins, rejoins                   uint64
	viewings, stalls                 uint64
	stalled                          time.Duration
	mismatches, evictions            uint64
	ups, downs, congestions          uint64
	edgeBytes, edgeFailures          uint64
	fetches, fetchFailures           uint64
	parcelBytes, symbolBytes         uint64
	liveHeard, liveFetched, liveLost uint64
	wasted                           int64
	waits                            prometheus.Histogram
}

func newCounts() counts {
	return counts{pages: map[catalog.Verdict]uint64{}, waits: prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "pbclient_start_delay_seconds", Help: "Time from a request to the start of play.",
		Buckets: []float64{0.1, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 5, 10, 30, 60, 300, 1800},
	})}
}

func (c *counts) heard(fresh bool, lost int) {
	if fresh {
		c.fresh++
	} else {
		c.duplicates++
	}
	if lost < 0 {
		c.stragglers++
	} else {
		c.lost += uint64(lost)
	}
}

var (
	serversHeard   = monitor.Gauge("pbclient_servers", "Servers whose catalogue is heard.")
	titlesListed   = monitor.Gauge("pbclient_titles", "Titles on the air.")
	conflicts      = monitor.Gauge("pbclient_conflicts", "Titles whose name another key announced first.")
	catalogPages   = monitor.Counter("pbclient_catalog_pages_total", "Catalogue pages heard, by what became of them.", "verdict")
	viewingsOpen   = monitor.Gauge("pbclient_viewings", "Viewings that are open.")
	viewingsTotal  = monitor.Counter("pbclient_viewings_started_total", "Viewings that have been opened.")
	stallsTotal    = monitor.Counter("pbclient_stalls_total", "Times that play had to pause for data.")
	stalledTime    = monitor.Counter("pbclient_stalled_seconds_total", "Time that viewings spent paused for data.")
	receivedBytes  = monitor.Counter("pbclient_received_bytes_total", "Bytes of intact packets, IP headers included.")
	symbols        = monitor.Counter("pbclient_symbols_total", "Symbols heard: new, duplicate, or of nothing asked for.", "use")
	lostPackets    = monitor.Counter("pbclient_lost_packets_total", "Gaps in sequence numbers on joined channels.")
	latePackets    = monitor.Counter("pbclient_reordered_packets_total", "Packets that came after they were counted as lost.")
	droppedPackets = monitor.Counter("pbclient_dropped_packets_total", "Packets thrown away, by cause.", "cause")
	badBlocks      = monitor.Counter("pbclient_rejected_blocks_total", "Blocks that did not match the signed catalogue and were collected again.")
	groupsJoined   = monitor.Gauge("pbclient_groups", "Multicast groups joined.")
	joinsTotal     = monitor.Counter("pbclient_joins_total", "Joins of multicast groups.")
	rejoinsTotal   = monitor.Counter("pbclient_rejoins_total", "Times that all memberships were renewed after silence.")
	socketBuffer   = monitor.Gauge("pbclient_receive_buffer_bytes", "The receive buffer that the system grants each socket.")
	spoolUsed      = monitor.Gauge("pbclient_spool_bytes", "Bytes of the spool set aside for segments, or holding parcels.")
	spoolLimit     = monitor.Gauge("pbclient_spool_limit_bytes", "The most that the spool may hold.")
	evictionsTotal = monitor.Counter("pbclient_spool_evictions_total", "Segments freed to make room.")
)

// Metrics returns the collector of a client that has a spool.
func (c *Client) Metrics() prometheus.Collector { return monitor.Scrape(c.scrape) }

func (c *Client) scrape(to chan<- prometheus.Metric) {
	stats := c.receiver.Stats()
	receivedBytes.Send(to, float64(stats.Bytes))
	groupsJoined.Send(to, float64(stats.Groups))
	socketBuffer.Send(to, float64(stats.BufferBytes))
	for cause, n := range map[string]uint64{
		"foreign": stats.Foreign, "damaged": stats.Damaged, "other_version": stats.OtherVersion, "wrong_key": stats.WrongKey,
		"needs_key": stats.NeedsKey, "not_encrypted": stats.Unsealed, "buffer_overflow": stats.KernelDrops,
	} {
		droppedPackets.Send(to, float64(n), cause)
	}
	spoolUsed.Send(to, float64(c.config.Spool.Used()))
	spoolLimit.Send(to, float64(c.config.Spool.Limit()))

	c.mu.Lock()
	defer c.mu.Unlock()
	servers, _ := c.directory.Servers()
	disputed, n := 0, &c.counts
	open, _ := c.liveViewings()
	for _, r := range c.order {
		open += len(r.viewings)
	}
	for _, l := range c.directory.Listings() {
		if l.Conflict {
			disputed++
		}
	}
	serversHeard.Send(to, float64(servers))
	titlesListed.Send(to, float64(len(c.directory.Listings())-disputed))
	conflicts.Send(to, float64(disputed))
	for _, verdict := range catalog.Verdicts {
		catalogPages.Send(to, float64(n.pages[verdict]), string(verdict))
	}
	viewingsOpen.Send(to, float64(open))
	viewingsTotal.Send(to, float64(n.viewings))
	stallsTotal.Send(to, float64(n.stalls))
	stalledTime.Send(to, n.stalled.Seconds())
	symbols.Send(to, float64(n.fresh), "new")
	symbols.Send(to, float64(n.duplicates), "duplicate")
	symbols.Send(to, float64(n.unasked), "unasked")
	lostPackets.Send(to, float64(n.lost))
	latePackets.Send(to, float64(n.stragglers))
	badBlocks.Send(to, float64(n.mismatches))
	joinsTotal.Send(to, float64(n.joins))
	rejoinsTotal.Send(to, float64(n.rejoins))
	evictionsTotal.Send(to, float64(n.evictions))
	n.waits.Collect(to)
	c.scrapeFeeds(to)
	c.scrapeLayers(to)
	c.scrapeBridges(to)
}
