package catalog

import (
	"math"
	"strings"
	"time"
	"unicode"

	"pbstream/internal/units"
	"pbstream/internal/wire"
)

const (
	// formLive marks the entry of a live feed.
	formLive = 5
	// MaxWindow is the longest that a feed's window can be.
	MaxWindow = 7 * 24 * time.Hour

	maxFeedTime     = 100 * 365 * 24 * time.Hour
	maxTroubleBytes = 300
)

// Live is what the entry of a live feed has in place of a plan. Such a Title's Root is its ID, and is random. Its
// FirstGroup carries the live edge.
type Live struct {
	Window time.Duration // the most that the server keeps
	Groups int           // from FirstGroup on, that its streams may use
	FeedStatus
}

// FeedStatus is where a feed stood at one moment. A catalogue's is a few seconds old while the feed runs.
type FeedStatus struct {
	State    FeedState
	From, To time.Duration // the window, in the feed's time
	BitRate  units.BitsPerSecond
	Trouble  string // why all or part of the source cannot be played; one line
}

// FeedState says whether a feed's window grows.
type FeedState int

// A client takes a state that it does not know for FeedWaiting.
const (
	FeedWaiting FeedState = iota // for the source to begin, or to come back
	FeedRunning
	FeedEnded
)

func (s FeedState) String() string { return [...]string{"waiting", "live", "ended"}[s] }

// Append appends the status as an entry and the back channel have it.
func (s FeedStatus) Append(b []byte) []byte {
	b = wire.AppendInt(b, s.State)
	b = wire.AppendInt(b, s.From/time.Millisecond)
	b = wire.AppendInt(b, (s.To-s.From)/time.Millisecond)
	b = wire.AppendInt(b, s.BitRate)
	return wire.AppendBytes(b, []byte(s.Trouble[:min(len(s.Trouble), maxTroubleBytes)]))
}

// ReadFeedStatus reads what Append has written. The caller checks the reader's error.
func ReadFeedStatus(r *wire.Reader) (s FeedStatus) {
	if s.State = FeedState(r.Int(math.MaxInt32)); s.State > FeedEnded {
		s.State = FeedWaiting
	}
	s.From = readMilliseconds(r, maxFeedTime)
	s.To = s.From + readMilliseconds(r, MaxWindow)
	s.BitRate = units.BitsPerSecond(r.Int64(int64(units.MaxRate)))
	s.Trouble = strings.Join(strings.FieldsFunc(string(r.Bytes(maxTroubleBytes)), func(c rune) bool { return !unicode.IsPrint(c) }), " ")
	return s
}

func readMilliseconds(r *wire.Reader, most time.Duration) time.Duration {
	return time.Duration(r.Int64(most.Milliseconds())) * time.Millisecond
}

func (t Title) appendLive(b []byte) []byte {
	b = wire.AppendInt(b, formLive)
	b = wire.AppendBytes(b, []byte(t.Name))
	b = append(b, t.Root[:]...)
	b = wire.AppendInt(b, t.FirstGroup)
	b = wire.AppendInt(b, t.Live.Groups)
	b = wire.AppendInt(b, int(t.BackChannel))
	b = wire.AppendInt(b, t.Live.Window/time.Millisecond)
	return t.Live.Append(b)
}

// parseLive reads what follows the form.
func parseLive(r *wire.Reader) (t Title, err error) {
	t.Name = string(r.Bytes(MaxNameBytes))
	r.Fill(t.Root[:])
	t.FirstGroup, t.Live = r.Int(maxGroups), &Live{Groups: r.Int(maxGroups)}
	t.BackChannel = uint16(r.Int(math.MaxUint16))
	t.Live.Window, t.Live.FeedStatus = readMilliseconds(r, MaxWindow), ReadFeedStatus(r)
	if r.Err() != nil || t.Name != CleanName(t.Name) {
		return Title{}, wire.ErrMalformed
	}
	return t, nil
}
