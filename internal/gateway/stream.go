package gateway

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/viewer"
)

type offer struct {
	id      catalog.ID
	viewing *viewer.Viewing
}

// Offer gives the first player that asks for a title a viewing that is already under way.
func (g *Gateway) Offer(l catalog.Listing, v *viewer.Viewing) { g.offered.Store(&offer{l.ID(), v}) }

func (g *Gateway) open(l catalog.Listing, query url.Values) (*viewer.Viewing, error) {
	wish, err := wishOf(query)
	if err != nil {
		return nil, err
	}
	if o := g.offered.Load(); o != nil && o.id == l.ID() && g.offered.CompareAndSwap(o, nil) {
		return o.viewing, nil
	}
	return g.config.Client.OpenWith(l, wish)
}

// stream serves a title as one file. It takes no ranges: a player that could seek would first read to the end, in
// search of an index.
func (g *Gateway) stream(w http.ResponseWriter, r *http.Request) {
	listing, err := g.config.Client.Find(r.Context(), r.PathValue("name"), 0)
	if err != nil {
		g.refuse(w, err)
		return
	}
	if listing.Live != nil {
		g.liveStream(w, r, listing)
		return
	}
	query := r.URL.Query()
	query.Del(chosenParameter) // one file cannot wait at a fork
	length, err := viewer.Way{Path: query.Get(pathParameter)}.PlayTime(listing.Title)
	if err != nil {
		g.refuse(w, err)
		return
	}
	start, err := startOf(r, length)
	if err != nil {
		g.refuse(w, err)
		return
	}
	if w.Header().Set("Content-Type", "video/mp4"); r.Method == http.MethodHead {
		return
	}
	if err := g.seats.take(); err != nil {
		g.refuse(w, err)
		return
	}
	defer g.seats.free()
	viewing, err := g.open(listing, query)
	if err != nil {
		g.refuse(w, err)
		return
	}
	defer viewing.Close()
	stream, err := viewing.Stream(r.Context(), start)
	if err != nil {
		g.failed(r, listing, err)
		g.refuse(w, err)
		return
	}
	if size := stream.Size(); size > 0 {
		w.Header().Set("Content-Length", strconv.FormatInt(size, 10)) // so that a player notices an early end
	}
	w.Header().Set("Accept-Ranges", "none")
	player := &outlet{w: w, counts: &g.counts, eager: true}
	if err := stream.CopyTo(player); err != nil && !player.gone {
		g.failed(r, listing, err)
		panic(http.ErrAbortHandler)
	}
}

func (g *Gateway) failed(r *http.Request, l catalog.Listing, err error) {
	switch {
	case r.Context().Err() != nil: // the player has left
	case g.config.Failed != nil:
		g.config.Failed(err)
	default:
		g.config.Log.Error(err.Error(), "title", l.Name)
	}
}

func startOf(r *http.Request, length time.Duration) (time.Duration, error) {
	text := r.URL.Query().Get("start")
	if text == "" {
		return 0, nil
	}
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds >= 0 && seconds < length.Seconds() {
		return time.Duration(seconds * float64(time.Second)), nil
	}
	return 0, refusal{badRequest, fmt.Sprintf("start must be a number of seconds from 0 to the title's length, %g", length.Seconds())}
}
