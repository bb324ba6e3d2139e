package gateway

import (
	"errors"
	"fmt"
	"net/http"

	"pbstream/internal/catalog"
	"pbstream/internal/viewer"
)

// cause is a kind of refusal.
type cause int

const (
	unavailable cause = iota
	badRequest
	foreignHost
	foreignOrigin
	noToken
	full
	unknown
	conflict
	replaced
	causeCount
)

var causes = [causeCount]struct {
	label  string
	status int
}{
	unavailable:   {"unavailable", http.StatusServiceUnavailable},
	badRequest:    {"bad_request", http.StatusBadRequest},
	foreignHost:   {"host", http.StatusForbidden},
	foreignOrigin: {"origin", http.StatusForbidden},
	noToken:       {"token", http.StatusUnauthorized},
	full:          {"limit", http.StatusServiceUnavailable},
	unknown:       {"unknown", http.StatusNotFound},
	conflict:      {"conflict", http.StatusConflict},
	replaced:      {"replaced", http.StatusGone},
}

// refusal is an error of the gateway's own.
type refusal struct {
	cause cause
	text  string
}

func (r refusal) Error() string { return r.text }

func causeOf(err error) cause {
	if own, ok := errors.AsType[refusal](err); ok {
		return own.cause
	}
	if _, ok := errors.AsType[*catalog.UnknownTitleError](err); ok {
		return unknown
	}
	if _, ok := errors.AsType[*catalog.ConflictError](err); ok {
		return conflict
	}
	if _, ok := errors.AsType[*viewer.UnknownQualityError](err); ok || errors.Is(err, viewer.ErrNoSuchWay) {
		return badRequest
	}
	if _, ok := errors.AsType[*viewer.PlaceError](err); ok {
		return badRequest
	}
	return unavailable
}

// refuse answers with the reason, as plain text.
func (g *Gateway) refuse(w http.ResponseWriter, err error) {
	why := causeOf(err)
	g.counts.refused[why].Add(1)
	if causes[why].status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", fmt.Sprint(linger.Seconds()))
	}
	http.Error(w, err.Error(), causes[why].status)
}

// seats holds one value for each viewing that is open.
type seats chan struct{}

// take never waits: a player in a queue could not be told from a title with a long delay.
func (s seats) take() error {
	select {
	case s <- struct{}{}:
		return nil
	default:
		return refusal{full, fmt.Sprintf("the gateway is at its limit of %d viewings; try again later, or raise --max-viewings", cap(s))}
	}
}

func (s seats) free() { <-s }
