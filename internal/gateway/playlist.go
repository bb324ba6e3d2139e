package gateway

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/media/hls"
)

// playlist lists every title that can be played, or the one that ?title= names.
func (g *Gateway) playlist(w http.ResponseWriter, r *http.Request) {
	listings, err := g.chosen(r)
	if err != nil {
		g.refuse(w, err)
		return
	}
	// The address by which the player came is the only one that it is known to reach.
	base := "http://" + cmp.Or(r.Host, g.address.String()) + "/"
	if r.Header.Get("X-Forwarded-Proto") == "https" {
		base = strings.Replace(base, "http", "https", 1)
	}
	var suffix string
	if query := g.linkQuery(r); len(query) > 0 {
		suffix = "?" + query.Encode()
	}
	text := []byte("#EXTM3U\n")
	for _, l := range listings {
		if l.Conflict {
			continue
		}
		length := -1.0 // as M3U marks a live feed
		if l.Live == nil {
			length = math.Ceil(l.Plan.PlayTime().Seconds())
		}
		text = fmt.Appendf(text, "#EXTINF:%.0f", length)
		if g.config.Client.Poster(l) != nil {
			text = fmt.Appendf(text, ` tvg-logo="%s"`, base+titlePath(l.Name, "poster.jpg")+suffix)
		}
		text = fmt.Appendf(text, ",%s\n%s\n", plainName.Replace(l.Name), base+titlePath(l.Name, hls.Master)+suffix)
	}
	w.Header().Set("Content-Type", "audio/x-mpegurl; charset=utf-8")
	_, _ = w.Write(text) // the caller has gone
}

// M3U has no escapes. A name is one line already, but players search a whole playlist for the tags of HLS, and
// a whole line for attributes. An invisible word joiner keeps a name from spelling either.
var plainName = strings.NewReplacer("#EXT", "#\u2060EXT", `="`, "=\u2060\"")

func (g *Gateway) chosen(r *http.Request) ([]catalog.Listing, error) {
	if query := r.URL.Query(); query.Has("title") {
		listing, err := g.config.Client.Find(r.Context(), query.Get("title"), 0)
		return []catalog.Listing{listing}, err
	}
	// A player reads the playlist once, so a daemon that has only just started hears the catalogue out first.
	_ = g.config.Client.Survey(r.Context(), 0) // without a server the playlist is empty
	return g.config.Client.Playable(), nil
}
