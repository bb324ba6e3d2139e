package gateway

import "net/http"

// adjust answers a request that changes a film's viewing. A live feed's is refused with forFeed.
func (g *Gateway) adjust(w http.ResponseWriter, r *http.Request, forFeed string, change func(*session) error) {
	s, err := g.join(r)
	if err != nil {
		g.refuse(w, err)
		return
	}
	defer g.sessions.release(s.key, linger)
	if s.live != nil {
		g.refuse(w, refusal{badRequest, forFeed})
		return
	}
	if err := change(s); err != nil {
		g.refuse(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
