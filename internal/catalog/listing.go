package catalog

import (
	"fmt"
	"net/netip"

	"pbstream/internal/wire"
)

// Listing is a title as a client has heard of it. Until it is Complete, its Title holds only the name.
type Listing struct {
	Title
	Summary Summary
	Key     Key
	Address netip.Addr // from which the catalogue came
	// Conflict is set where another key announced the name first with other content, and for a live feed whose key is
	// in doubt. Such a title is shown and never played.
	Conflict bool
	// Doubt is set where the key cannot be believed. Such a listing has no BackChannel, so that no parcel is played.
	Doubt *Doubt

	entry reference // zero where the page held the full entry
}

// Complete reports whether the title's full entry has arrived, without which it cannot be played. A live feed has
// no plan, and so is never Complete.
func (l Listing) Complete() bool { return l.Plan != nil }

// parseListing reads a record of a catalogue, which is a summary or a full entry.
func parseListing(b []byte) (record[Listing], error) {
	var l Listing
	var err error
	if r := wire.NewReader(b); r.Int(formSummary) == formSummary && r.Err() == nil {
		l.Name, l.Summary, l.entry, err = parseSummary(r)
	} else if l.Title, err = parseTitle(b); err == nil {
		l.Summary = outline(l.Title)
	}
	return record[Listing]{
		value: l, name: l.Name, content: l.Summary.ID, live: l.Live != nil, onRequest: l.Summary.Delivery.OnRequest(), outside: l.entry.bytes,
	}, err
}

// UnknownTitleError is the answer to a name that is not on the air.
type UnknownTitleError struct {
	Name    string
	Nearest string // a name that is, if one is near
	Where   string // the interface, if the caller fills it in
}

func (e *UnknownTitleError) Error() string {
	text := fmt.Sprintf("no title %q", e.Name)
	if e.Where != "" {
		text += " on " + e.Where
	}
	if e.Nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", text, e.Nearest)
	}
	return text + "; `pbclient list` shows what is on the air"
}

// PendingError is the answer to a name whose summary has arrived and whose full entry has not.
type PendingError struct{ Name string }

func (e *PendingError) Error() string {
	return fmt.Sprintf("%q is listed, but its plan has not arrived; try again, or run `pbclient doctor`", e.Name)
}
