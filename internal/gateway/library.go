package gateway

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

func writeJSON[T any](w http.ResponseWriter, value T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the caller has gone
}

func (g *Gateway) titles(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, g.config.Client.Titles())
}

// daemonStatus is the answer of /api/status.
type daemonStatus struct {
	Interface string `json:"interface"`
	Error     string `json:"error,omitempty"` // why no server is heard
}

func (g *Gateway) status(w http.ResponseWriter, _ *http.Request) {
	status := daemonStatus{Interface: g.config.Client.Interface()}
	if err := g.config.Client.Health(); err != nil {
		status.Error = err.Error()
	}
	writeJSON(w, status)
}

func (g *Gateway) poster(w http.ResponseWriter, r *http.Request) {
	listing, err := g.config.Client.Find(r.Context(), r.PathValue("name"), 0)
	if err != nil {
		g.refuse(w, err)
		return
	}
	picture := g.config.Client.Poster(listing)
	if picture == nil {
		g.refuse(w, refusal{unknown, fmt.Sprintf("no poster of %q has arrived", listing.Name)})
		return
	}
	w.Header().Set("Content-Type", "image/jpeg")
	w.Header().Set("Cache-Control", "private, no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, listing.Poster))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(picture))
}
