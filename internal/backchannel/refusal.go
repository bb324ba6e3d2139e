package backchannel

import (
	"fmt"
	"net/http"
	"strings"
	"unicode"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/wire"
)

const maxReasonBytes = 300

// Refusal is a server's no. A Route returns one to pick the status, and Client.Call returns it as it came.
type Refusal struct {
	Status int    // as in HTTP
	Reason string // one line that names the cause and the way out
	label  string // for metrics, where the status does not tell
}

// Refuse returns a Refusal.
func Refuse(status int, format string, values ...any) *Refusal {
	return &Refusal{Status: status, Reason: fmt.Sprintf(format, values...)}
}

func (r *Refusal) Error() string { return "the server refuses: " + r.Reason }

// Passing reports whether the server is only busy.
func (r *Refusal) Passing() bool {
	return r.Status == http.StatusTooManyRequests || r.Status == http.StatusServiceUnavailable
}

// The refusals that need no figures.
var (
	// ErrMalformed is what a Route returns for a body that it cannot read.
	ErrMalformed = &Refusal{http.StatusBadRequest, "the request is malformed; docs/backchannel.md gives the format", "malformed"}
	// ErrNoTitle is what a Route returns for an ID that it does not know.
	ErrNoTitle = &Refusal{http.StatusNotFound, "it no longer has this title; `pbclient list` shows what it has", "not_found"}

	errTooLarge = &Refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("a request may have at most %d bytes", MaxRequestBytes), "size"}
	errType     = &Refusal{http.StatusUnsupportedMediaType, "a request must have the Content-Type " + clearType, "malformed"}
	errNoRoute  = &Refusal{http.StatusNotFound, "it does not know this kind of request; upgrade the older side", "not_found"}
	errNeedsKey = &Refusal{http.StatusForbidden, "it serves only holders of its key; give --key-file the server's key file", "key"}
	errHasNoKey = &Refusal{http.StatusForbidden, "it has no key; drop --key-file, or give it to the server too", "key"}
	errStale    = &Refusal{http.StatusConflict, "the request has been made before, or its ticket is old", "ticket"}
	errFailed   = &Refusal{http.StatusInternalServerError, "it cannot read the title; see its log", "failed"}
)

func pastLimit(reason limit.Reason, l limit.Limits) (r *Refusal) {
	switch reason {
	case limit.None:
		return nil
	case limit.Rate:
		r = Refuse(http.StatusTooManyRequests, "one address may make %d requests a second; wait, or raise the server's --client-requests", l.Requests)
	case limit.Streams:
		r = Refuse(http.StatusTooManyRequests, "one address may have %d streams open; close one, or raise the server's --client-streams", l.Streams)
	case limit.Bandwidth:
		r = Refuse(http.StatusServiceUnavailable, "its back channel's %v are in use; wait, or raise the server's --back-channel-bandwidth", l.Bandwidth)
	case limit.Clients:
		r = Refuse(http.StatusServiceUnavailable, "it is serving %d addresses; try again later", limit.MaxClients)
	}
	r.label = string(reason)
	return r
}

func (r *Refusal) append(b []byte) []byte {
	return wire.AppendBytes(wire.AppendInt(b, r.Status), []byte(r.Reason))
}

func parseRefusal(b []byte) *Refusal {
	r := wire.NewReader(b)
	return heardRefusal(r.Int(999), r.Bytes(len(b)))
}

// heardRefusal makes a line that is safe to log of whatever a server has sent.
func heardRefusal(status int, text []byte) *Refusal {
	line, _, _ := strings.Cut(string(text[:min(len(text), maxReasonBytes)]), "\n")
	line = strings.Join(strings.FieldsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }), " ")
	if line == "" {
		line = fmt.Sprint("status ", status)
	}
	return &Refusal{Status: status, Reason: line}
}

// TooManyStreams is the refusal of a route that counts an address's streams itself.
func TooManyStreams(most int) *Refusal { return pastLimit(limit.Streams, limit.Limits{Streams: most}) }
