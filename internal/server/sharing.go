package server

import (
	"cmp"
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/monitor"
	"pbstream/internal/share"
	"pbstream/internal/units"
)

// defaultShareRate is for shared files unless the administrator says otherwise, and the most that subtitles take.
const defaultShareRate units.BitsPerSecond = 10_000_000

var (
	sharedFiles = monitor.Gauge("pbserver_shared_files", "Files on the air for pbclient get, subtitles included.")
	sharedBytes = monitor.Counter("pbserver_share_sent_bytes_total", "Bytes sent for the shared files and their list, IP headers included.")
)

// Share is what a server offers to `pbclient get` beside its films' subtitles.
type Share struct {
	Paths     []string            // files and folders
	Bandwidth units.BitsPerSecond // on top of the titles'; zero for the default
}

// sharing is the state of the shared files. The air's lock guards it.
type sharing struct {
	library *share.Library
	rate    units.BitsPerSecond // zero where the titles pay
	films   []string
	set     *share.Set
}

func (s *sharing) setFilms(films []string) {
	if s.films = films; s.library != nil {
		s.library.Wake()
	}
}

// split returns the rates of the shared files and of the posters. A server that was not asked to share anything
// must stay within its titles' bandwidth, so its subtitles take half of what the titles give to posters.
func (s *sharing) split(posterShares units.BitsPerSecond) (files, posters units.BitsPerSecond) {
	if s.rate > 0 || s.set == nil {
		return s.rate, posterShares
	}
	files = min(posterShares/2, defaultShareRate)
	return files, posterShares - files
}

// publishFiles takes the previous set off the air even if it fails. The caller holds the lock.
func (a *air) publishFiles(edition uint64, rate units.BitsPerSecond) error {
	channels, err := a.side.sharing.set.Channels(share.Air{
		Publisher: a.publisher, Edition: edition, Groups: a.groups, Rate: rate, PacketOverhead: a.settings.PacketOverhead,
	})
	a.side.files.replace(a.broadcaster, channels)
	return err
}

// shared returns the number of shared files, and the rate that they have of their own.
func (a *air) shared() (files int, rate units.BitsPerSecond) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.side.sharing.set.Files()), a.side.sharing.rate
}

// share keeps the shared files on the air until ctx ends.
func (s *Server) share(ctx context.Context) {
	a, wish := s.air, s.config.Share
	library := share.New(share.Config{
		Paths: wish.Paths, Dir: s.config.Packer.store.Dir(), SymbolBytes: a.settings.SymbolBytes, Loss: a.settings.Loss, Log: s.config.Log,
		Films: func() []string {
			a.mu.Lock()
			defer a.mu.Unlock()
			return a.side.sharing.films
		},
		Publish: func(set *share.Set) {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.side.sharing.set = set
			if err := a.publishExtras(a.identity.nextEdition(time.Now())); err != nil {
				s.config.Log.Error("no file is shared: " + err.Error())
			}
		},
	})
	a.mu.Lock()
	a.side.sharing.library, a.side.sharing.rate = library, wish.Bandwidth
	if len(wish.Paths) > 0 {
		a.side.sharing.rate = cmp.Or(wish.Bandwidth, defaultShareRate)
	}
	a.mu.Unlock()
	library.Run(ctx)
}

// scrape is called under the air's lock.
func (s *side) scrape(to chan<- prometheus.Metric) {
	catalogBytes.Send(to, float64(s.catalog.bytes()+s.posters.bytes()))
	sharedFiles.Send(to, float64(len(s.sharing.set.Files())))
	sharedBytes.Send(to, float64(s.files.bytes()))
}
