package gateway

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/hls"
	"pbstream/internal/viewer"
)

// These parameters of a request that opens a viewing name its path through a branching title, and how many of the
// path's portions are settled, where the rest is still to be chosen.
const (
	pathParameter   = "path"
	chosenParameter = "chosen"
)

// playlistWait is how long a repeated request for a playlist that ends at a fork waits for the choice. Players ask
// again only every few seconds, and a choice may come three seconds before the fork.
const playlistWait = 6 * time.Second

func wayOf(query url.Values) (way viewer.Way, err error) {
	way.Path = query.Get(pathParameter)
	if text := query.Get(chosenParameter); text != "" {
		if way.Chosen, err = strconv.Atoi(text); err != nil || way.Chosen < 1 {
			return way, refusal{badRequest, fmt.Sprintf("%s must be a number of portions, from 1 on", chosenParameter)}
		}
	}
	return way, nil
}

// path makes a choice for an HLS player's viewing, whose playlists then grow to the next fork or the end.
func (g *Gateway) path(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if query.Get(viewingParameter) == "" || query.Get(pathParameter) == "" {
		g.refuse(w, refusal{badRequest, "name the viewing and its path, as in ?viewing=ID&path=left"})
		return
	}
	g.adjust(w, r, "a live feed does not branch; there is no path to choose", func(s *session) error {
		way, err := wayOf(query)
		if err != nil {
			return err
		}
		return s.viewing.Turn(way)
	})
}

// indexFor returns the index to answer a request from. A player that has had a playlist as it stands, up to a fork, is
// kept waiting a little for the choice.
func (s *session) indexFor(ctx context.Context, file string) (*media.Index, error) {
	index, err := s.viewing.Index(ctx)
	if err != nil || !index.Unfinished || file == hls.Master {
		return index, err
	}
	if _, ok := hls.Resolve(index, file); !ok || !strings.HasSuffix(file, ".m3u8") {
		return index, nil
	}
	if before, _ := s.listed.Swap(file, index); before != index {
		return index, nil
	}
	select {
	case <-s.viewing.Turned(index):
	case <-time.After(playlistWait):
	case <-ctx.Done():
	}
	index, err = s.viewing.Index(ctx)
	s.listed.Store(file, index)
	return index, err
}
