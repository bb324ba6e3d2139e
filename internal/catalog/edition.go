package catalog

import (
	"fmt"

	"pbstream/pkg/transport"
)

// roundBytes is about what a fifth of a second carries at a megabit a second. A catalogue up to this size holds its
// full entries, and a larger one spreads them over as many groups as keep each near it.
const roundBytes = 24 << 10

// Entry is a title made ready for publishing. A server keeps it from edition to edition.
type Entry struct {
	name    string
	encoded []byte
	hash    Hash
	summary Summary
	live    bool // it changes too often to be sent apart from the pages
}

// NewEntry encodes and summarises a title.
func NewEntry(t Title) Entry {
	encoded := t.encode()
	return Entry{name: t.Name, encoded: encoded, hash: hashOf(encoded), summary: summarise(t), live: t.Live != nil}
}

// Name returns the name that the title had.
func (e Entry) Name() string { return e.name }

// Edition is a catalogue as it goes on the air.
type Edition struct {
	Pages [][]byte
	// Entries is empty if the pages hold the full entries. Otherwise it has each of them but the live feeds', in
	// the order given.
	Entries []Object
}

// Object is a full entry on its way.
type Object struct {
	Group   int // index in the group range
	Packets []transport.Packet
}

// Edition returns a catalogue that is quick to list: with the full entries if they are few, and otherwise with
// summaries that refer to them.
func (p Publisher) Edition(entries []Entry, number uint64, groups Groups) (edition Edition, err error) {
	total := 0
	for _, e := range entries {
		if total += len(e.encoded); len(e.encoded) > min(maxEntryBytes, maxObjectParts*p.PageBytes) {
			return edition, fmt.Errorf("the plan of %q does not fit the catalogue; lower --channels or raise --mtu", e.name)
		}
	}
	if total > maxOutside || len(entries) > MaxTitles {
		return edition, errManyRecords
	}
	records := make([][]byte, len(entries))
	for i, e := range entries {
		if total <= roundBytes || e.live {
			records[i] = e.encoded
			continue
		}
		group := groups.placeEntry(e.hash, (total+roundBytes-1)/roundBytes)
		records[i] = encodeSummary(e.name, e.summary, reference{e.hash, len(e.encoded), group})
		edition.Entries = append(edition.Entries, Object{group, objectPackets(transport.KindEntry, e.encoded, p.PageBytes)})
	}
	edition.Pages, err = p.sign(forTitles, records, number)
	return edition, err
}

// Pages returns the signed pages of a catalogue that holds the full entries, however many they are.
func (p Publisher) Pages(titles []Title, edition uint64) ([][]byte, error) {
	records := make([][]byte, len(titles))
	for i, t := range titles {
		records[i] = t.encode()
	}
	return p.sign(forTitles, records, edition)
}
