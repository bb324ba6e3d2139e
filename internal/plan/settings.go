package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

// Settings are a Request for any title: their rates may be multiples of its bit rate.
type Settings struct {
	Network
	Bandwidth   units.Rate // of a title, with its share of the catalogue and the posters
	Channels    int
	SymbolBytes int
	Clients     Clients // empty for DefaultClients
	Objective   schedule.Objective
	FirstOnly   bool

	// Shared asks for windows scheduling: at most so many Segments of one size, on channels that titles share.
	Shared   bool
	Segments int

	// A plain film gets entry points at its chapters, at multiples of a time, or both.
	EntryChapters bool
	EntryEvery    time.Duration

	// Prefix, if set, is the beginning that edges serve. The broadcast is then tailored to it, within Bandwidth.
	Prefix time.Duration
}

// Client is a Class for any title.
type Client struct {
	Bandwidth units.Rate
	Weight    float64
}

// Clients is a list of classes, written as "2x,4x:3".
type Clients []Client

// DefaultClients begin at 2x because a viewer slower than every class waits very long.
var DefaultClients = Clients{{units.Rate{Multiple: 2}, 1}, {units.Rate{Multiple: 4}, 1}, {units.Rate{Multiple: 10}, 1}}

// UnmarshalText reads rates between commas, each with an optional weight behind a colon.
func (c *Clients) UnmarshalText(text []byte) error {
	*c = nil
	for field := range strings.SplitSeq(strings.TrimRight(string(text), ", "), ",") {
		rate, weight, weighted := strings.Cut(field, ":")
		client, err := Client{Weight: 1}, error(nil)
		if client.Bandwidth, err = units.ParseRate(rate); err != nil {
			return err
		}
		if weighted {
			client.Weight, err = strconv.ParseFloat(strings.TrimSpace(weight), 64)
			if sane := client.Weight > 1e-12 && client.Weight < 1e12; err != nil || !sane {
				return fmt.Errorf("%q is not a weight above zero; write a class like 4x:3", weight)
			}
		}
		*c = append(*c, client)
	}
	if len(*c) > MaxClasses {
		return fmt.Errorf("%d classes are more than the limit of %d", len(*c), MaxClasses)
	}
	return nil
}

// Audience returns the classes to plan for on channels of a rate. Classes that were asked for stand. A default
// one that cannot hear a single channel gives way, as nobody asked for it.
func (s Settings) Audience(mean, channelRate units.BitsPerSecond) Clients {
	if len(s.Clients) > 0 {
		return s.Clients
	}
	clients := slices.DeleteFunc(slices.Clone(DefaultClients), func(c Client) bool { return c.Bandwidth.For(mean) < channelRate })
	if len(clients) == 0 {
		return Clients{{Bandwidth: s.Bandwidth, Weight: 1}}
	}
	return clients
}

// Shares returns the parts of a title's bandwidth that go to the catalogue and to posters. The first repeats a
// title's entry about ten times a second. Both are small, as delay grows exponentially with overhead.
func (s Settings) Shares(mean units.BitsPerSecond) (catalog, posters units.BitsPerSecond) {
	total := s.Bandwidth.For(mean)
	return max(1, min(total/16, 56_000)), max(1, min(total/200, 100_000))
}

// ForChannels returns what Shares leaves of a title's bandwidth.
func (s Settings) ForChannels(mean units.BitsPerSecond) units.BitsPerSecond {
	catalog, posters := s.Shares(mean)
	return s.Bandwidth.For(mean) - catalog - posters
}

// ClientsFor returns the classes that a title is planned for, in the order of its plan's.
func (s Settings) ClientsFor(t Title) Clients {
	mean := units.MeanRate(t.Size, t.Duration)
	return s.Audience(mean, s.ForChannels(mean)/units.BitsPerSecond(max(1, s.Channels)))
}

// Plan returns a title's plan in the scheme that the settings choose.
func (s Settings) Plan(t Title) (*Plan, error) {
	if s.Shared {
		return Equal(t, s)
	}
	if s.Prefix > 0 {
		return Tailor(t, s.Request(t), s.Prefix)
	}
	return Solve(t, s.Request(t))
}

// rounded returns the network as the catalogue carries it, since a client must come to the same delays.
func (n Network) rounded() Network {
	n.Loss = units.Share(int(n.Loss*lossUnits+0.5)) / lossUnits
	n.JoinLatency, n.LeaveLatency = n.JoinLatency.Round(time.Millisecond), n.LeaveLatency.Round(time.Millisecond)
	return n
}

// Request applies the settings to a title.
func (s Settings) Request(t Title) Request {
	mean := units.MeanRate(t.Size, t.Duration)
	r := Request{
		Network: s.rounded(), Bandwidth: s.ForChannels(mean), Channels: s.Channels,
		SymbolBytes: s.SymbolBytes, Objective: s.Objective, FirstOnly: s.FirstOnly,
	}
	for _, c := range s.ClientsFor(t) {
		r.Classes = append(r.Classes, Class{Bandwidth: c.Bandwidth.For(mean), Weight: c.Weight})
	}
	return r
}
