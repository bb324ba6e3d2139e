package gateway

import (
	"fmt"
	"net/http"
	"net/url"

	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

// These parameters of a request that opens a viewing cap its quality, and the wait that it may spend on quality.
const (
	qualityParameter = "quality"
	maxWaitParameter = "max_wait"
)

func wishOf(query url.Values) (viewer.Wish, error) {
	way, err := wayOf(query)
	wish := viewer.Wish{Quality: query.Get(qualityParameter), Way: way}
	if text := query.Get(maxWaitParameter); text != "" {
		var wait units.Time
		if err := wait.UnmarshalText([]byte(text)); err != nil {
			return wish, refusal{badRequest, fmt.Sprintf("%s: %v", maxWaitParameter, err)}
		}
		wish.MaxWait = wait.Duration()
	}
	return wish, err
}

// linkQuery is what the addresses in a playlist take over from the request for it.
func (g *Gateway) linkQuery(r *http.Request) url.Values {
	link, asked := g.credentials(), r.URL.Query()
	for _, name := range []string{qualityParameter, maxWaitParameter, pathParameter, chosenParameter} {
		if value := asked.Get(name); value != "" {
			link.Set(name, value)
		}
	}
	return link
}

// quality changes the cap of an HLS player's viewing. A player that says where it stands, with start, is about to
// ask again for what follows, so the upper layers are received from there and not from the end of its buffer.
func (g *Gateway) quality(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if query.Get(viewingParameter) == "" || query.Get(qualityParameter) == "" {
		g.refuse(w, refusal{badRequest, "name the viewing and its cap, as in ?viewing=ID&quality=720p; quality=best lifts the cap"})
		return
	}
	g.adjust(w, r, "a live feed has one quality; there is nothing to cap", func(s *session) error {
		layer, err := viewer.LayerNamed(s.listing.Title, query.Get(qualityParameter))
		if err != nil {
			return err
		}
		place, err := startOf(r, s.listing.Plan.Duration)
		if err != nil {
			return err
		}
		if s.viewing.SetCap(layer); query.Get("start") != "" {
			index, err := s.viewing.Index(r.Context())
			if err != nil {
				return err
			}
			s.viewing.Jump(index.Seek(place))
		}
		return nil
	})
}
