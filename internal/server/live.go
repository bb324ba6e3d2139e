package server

import (
	"context"
	"crypto/sha256"
	"sync"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/demand/runner"
	"pbstream/internal/live"
	"pbstream/internal/live/station"
	"pbstream/internal/parcel"
	"pbstream/internal/parcel/fec"
	"pbstream/internal/units"
)

const (
	// edgeTime is what a slice of the live edge takes on the wire. The rest of its length is left out of the delay,
	// at the price of sending at twice the bit rate meanwhile.
	edgeTime = live.SliceLength / 2
	// edgeRisk loses one slice in two days at the planned loss. A one-way viewer cannot ask for it again.
	edgeRisk = 1e-6
	// feedGroups is the live edge's group, and those of the streams for viewers who are behind it.
	feedGroups = 64
	// feedCatalogRate repeats a feed's entry eight times a second.
	feedCatalogRate units.BitsPerSecond = 16_000
)

// feed is a live feed on the air. It is its station's Air.
type feed struct {
	*station.Station
	server   *Server
	group    int // the index of the live edge's
	edge     *broadcast.Stream
	code     fec.Code
	shifting shifting

	mu     sync.Mutex
	listed catalog.Title // as the catalogue has it
}

// openFeeds starts listening to the sources. The feeds keep their names and groups for as long as the server runs.
func (s *Server) openFeeds() error {
	a, c := s.air, s.config
	for _, wish := range c.Feeds {
		place := catalog.Title{Root: sha256.Sum256([]byte(catalog.Fold(wish.Name))), Live: &catalog.Live{Groups: feedGroups}}
		var err error
		if place.FirstGroup, err = a.groups.Place(a.identity.Key(), place, a.placed); err != nil {
			return err
		}
		f := &feed{
			server: s, group: place.FirstGroup, edge: a.broadcaster.Stream(a.groups.At(place.FirstGroup)),
			code: fec.Code{PayloadBytes: a.settings.SymbolBytes, Loss: a.settings.Loss, Risk: edgeRisk},
		}
		f.shifting.pool = runner.NewPool(f.group+1, feedGroups-1)
		if f.Station, err = station.Open(wish, c.Packer.store.Dir(), c.Transport.Interface, c.Log); err != nil {
			return err
		}
		a.feeds, a.placed = append(a.feeds, f), append(a.placed, place)
		s.lineup.Reserve(wish.Name)
	}
	return nil
}

// feedPaths stand for the feeds where a server's catalogue is named after its paths.
func feedPaths(feeds []station.Config) (paths []string) {
	for _, f := range feeds {
		paths = append(paths, "/live/"+catalog.Fold(f.Name))
	}
	return paths
}

// run returns when ctx ends. The window of a feed that has ended stays on the air until then.
func (f *feed) run(ctx context.Context) {
	defer f.Close()
	defer f.shifting.close()
	f.standStill()
	f.Run(ctx, f)
	<-ctx.Done()
}

func (f *feed) Send(id catalog.ID, number int64, slice []byte) {
	f.edge.Send(f.code.Packets(id.Content(), number, f.sign(id, number, slice)), edgeTime)
	f.keepTime(id, number, time.Now())
}

func (f *feed) Changed() {
	f.standStill()
	f.server.stir.raise()
}

func (f *feed) sign(id catalog.ID, number int64, slice []byte) []byte {
	return parcel.Parcel{Number: number, Time: live.TimeOf(number), Data: slice}.Append(nil, f.server.config.Identity.key, id)
}

// entry returns the feed for a new edition of the catalogue.
func (f *feed) entry() catalog.Entry {
	stats := f.Stats()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.listed = catalog.Title{
		Name: f.Name, Root: [32]byte(stats.ID), FirstGroup: f.group, BackChannel: f.server.air.port,
		Live: &catalog.Live{Window: f.Window, Groups: feedGroups, FeedStatus: stats.FeedStatus},
	}
	return catalog.NewEntry(f.listed)
}

// outdated reports whether the catalogue needs a new edition for the feed's sake. A window that has only moved gets
// one now and then, and less often in a large library, where each takes clients long to hear.
func (f *feed) outdated(titles int) bool {
	stats := f.Stats()
	f.mu.Lock()
	defer f.mu.Unlock()
	was := f.listed.Live
	return was == nil || f.listed.ID() != stats.ID || was.State != stats.State || was.Trouble != stats.Trouble ||
		stats.To-was.To >= 2*time.Second+time.Duration(titles)*100*time.Millisecond
}
