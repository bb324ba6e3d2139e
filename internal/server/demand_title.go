package server

import (
	"log/slog"
	"sync"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/demand/runner"
	"pbstream/internal/media"
	"pbstream/internal/parcel"
	"pbstream/internal/store"
	"pbstream/internal/units"
)

// onRequest is a title's part in the streams.
type onRequest struct {
	runner   *runner.Runner
	rate     units.BitsPerSecond // the mean of one stream; 0 if the title has channels alone
	channels *sleepers           // nil if it has streams alone
}

// merges reports whether a title can be sent as merged streams. One that cannot has channels, whatever its delivery.
func merges(t catalog.Title) bool { return len(t.Upper) == 0 }

// hasChannels reports whether a title's channels can ever be sent.
func hasChannels(t catalog.Title) bool { return t.Delivery != catalog.OnDemand || !merges(t) }

// placeStreams finds the groups of the films' streams, unless it has before. The caller holds the lock.
func (a *air) placeStreams() error {
	if a.streams.pool != nil {
		return nil
	}
	place, err := a.groups.PlaceStreams(a.identity.Key(), a.publisher.Shelf, a.placed)
	if err == nil {
		a.streams.pool, a.placed = runner.NewPool(place.FirstGroup, place.Channels()), append(a.placed, place)
	}
	return err
}

// offer lets viewers ask for a title. It follows placeStreams.
func (a *air) offer(t *title, channels []broadcast.Channel, log *slog.Logger) {
	id := t.entry.ID()
	offer := runner.Film(t.entry.Plan.MeanRate(), t.entry.Plan.Duration, t.settings)
	offer.Content, offer.Pool, offer.Read = id.Content(), a.streams.pool, (&parcels{pack: t.pack, id: id, identity: a.identity}).read
	if t.request = (&onRequest{}); merges(t.entry) {
		t.request.rate = offer.Rate
	}
	if hasChannels(t.entry) {
		t.request.channels = newSleepers(a.broadcaster, channels)
		offer.Broadcast = &runner.Broadcast{
			FirstGroup: t.entry.FirstGroup, Wake: t.request.channels.wake,
			Moved: func(toBroadcast bool) {
				log.Info("new viewers get " + map[bool]string{true: "the broadcast", false: "merged streams"}[toBroadcast] + ", which costs less now")
			},
		}
		if merges(t.entry) {
			offer.Broadcast.Plan = t.entry.Plan
		}
		for _, l := range t.entry.Layers() {
			for range l.Plan.Segments {
				offer.Broadcast.Rates = append(offer.Broadcast.Rates, l.Plan.ChannelRate)
			}
		}
	}
	t.request.runner = a.streams.hub.Offer(id, offer)
}

// parcels cuts and signs a title's parcels. It reads the index when the first is asked for.
type parcels struct {
	pack     *store.Pack
	id       catalog.ID
	identity *Identity

	mu   sync.Mutex
	cuts *demand.Cuts
}

func (p *parcels) read(number int64) ([]byte, error) {
	cuts, err := p.cut()
	if err != nil {
		return nil, err
	}
	made := parcel.Parcel{Offset: cuts.Offset(number), Number: number, Time: demand.TimeOf(number)}
	if made.Data = make([]byte, cuts.Offset(number+1)-made.Offset); len(made.Data) > 0 {
		if _, err := p.pack.Stream(0).ReadAt(made.Data, made.Offset); err != nil {
			return nil, err
		}
	}
	return made.Append(nil, p.identity.key, p.id), nil
}

func (p *parcels) cut() (*demand.Cuts, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cuts == nil {
		stream := p.pack.Stream(0)
		index, err := media.ReadIndex(stream, stream.Size())
		if err != nil {
			return nil, err
		}
		p.cuts = new(demand.Cut(index))
	}
	return p.cuts, nil
}

// Titles on request have no bandwidth to pay for the catalogue and the posters from. The first gets enough to be found
// at once, and each further one enough to repeat its entry about once a second.
const (
	firstCatalogRate, eachCatalogRate units.BitsPerSecond = 44_000, 4_000
	firstPosterRate, eachPosterRate   units.BitsPerSecond = 8_000, 500
)

// requestShares returns what the titles on request add to the catalogue and the posters. The caller holds the lock.
func (a *air) requestShares() (forCatalog, forPosters units.BitsPerSecond) {
	var titles units.BitsPerSecond
	for _, t := range a.titles {
		if t.request != nil {
			titles++
		}
	}
	if titles == 0 {
		return 0, 0
	}
	return firstCatalogRate + titles*eachCatalogRate, firstPosterRate + titles*eachPosterRate
}

func (a *air) requestSide() units.BitsPerSecond {
	a.mu.Lock()
	defer a.mu.Unlock()
	forCatalog, forPosters := a.requestShares()
	return forCatalog + forPosters
}
