// Package compare plans one library with every scheme, within the same limits, and recommends one.
package compare

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/timetable"
	"pbstream/internal/units"
)

// Request is a library and its network.
type Request struct {
	Titles    []Title
	Settings  plan.Settings // its Bandwidth and Channels are limits for each title
	MaxGroups int           // for all titles together; 0 for no limit
}

// Title is a film, or in the ideal model only a duration, with a Size of 0.
type Title struct {
	plan.Title
	Name       string
	Popularity float64 // above zero
}

// Schemes returns what each scheme makes of a request.
func Schemes(r Request) planview.Comparison {
	if len(r.Settings.Clients) == 0 {
		r.Settings.Clients = plan.DefaultClients
	}
	c := planview.Comparison{Titles: len(r.Titles), Ideal: r.ideal(), Bandwidth: r.multiple(r.Settings.Bandwidth), MaxGroups: r.MaxGroups}
	for _, client := range r.Settings.Clients {
		c.Clients = append(c.Clients, client.Bandwidth.String())
	}
	c.LeastDelay = timetable.LeastWait(r.claims(), units.BitsPerSecond(c.Bandwidth*float64(r.meanRate())*float64(len(r.Titles))))
	for _, scheme := range []string{"ohpb", "opb", "hero", "broadcatch", "windows"} {
		outcome, err := r.outcome(scheme)
		if err != nil {
			outcome = planview.Outcome{Obstacle: err.Error()}
		}
		outcome.Scheme = scheme
		c.Schemes = append(c.Schemes, outcome)
	}
	c.Recommended, c.Reason = r.recommend(c.Schemes[0], c.Schemes[len(c.Schemes)-1])
	return c
}

func (r Request) outcome(scheme string) (planview.Outcome, error) {
	groups := r.Settings.Channels
	if r.MaxGroups > 0 {
		groups = min(groups, r.MaxGroups/len(r.Titles))
	}
	switch {
	case scheme == "windows":
		return r.shared()
	case groups == 0:
		return planview.Outcome{}, errors.New("it needs a group for each title at least")
	case scheme == "hero" || scheme == "broadcatch":
		return r.slotted(scheme, groups)
	default:
		return r.periodic(scheme, groups)
	}
}

// recommend chooses between the two schemes worth serving. OPB is only OHPB for one class.
func (r Request) recommend(ohpb, shared planview.Outcome) (scheme, reason string) {
	// Windows holds new titles back and takes no layers, so it has to win clearly.
	const worthIt = 0.95
	switch {
	case ohpb.Obstacle != "" && shared.Obstacle != "":
		return "", "none that can be served fits these limits"
	case ohpb.Obstacle != "":
		return "windows", "only it fits these limits"
	case shared.Obstacle != "":
		return "ohpb", "windows does not fit these limits"
	case r.meanWait(shared) < worthIt*r.meanWait(ohpb):
		return "windows", fmt.Sprintf("its viewers wait %.0f%% less than with ohpb", 100*(1-r.meanWait(shared)/r.meanWait(ohpb)))
	case r.meanWait(shared) < r.meanWait(ohpb):
		return "ohpb", "windows would save under 5% of the wait"
	default:
		return "ohpb", "its viewers wait less than with windows"
	}
}

// meanWait is weighted by class.
func (r Request) meanWait(o planview.Outcome) float64 {
	var sum, total float64
	for i, client := range r.Settings.Clients {
		sum, total = sum+client.Weight*o.Delays[i], total+client.Weight
	}
	return sum / total
}

func (r Request) ideal() bool { return r.Titles[0].Size == 0 }

// nominal is the bit rate in the ideal model. Any will do, as all rates there are multiples.
const nominal units.BitsPerSecond = 1e6

func (t Title) rate() units.BitsPerSecond {
	if t.Size == 0 {
		return nominal
	}
	return units.MeanRate(t.Size, t.Duration)
}

func (r Request) meanRate() (sum units.BitsPerSecond) {
	for _, title := range r.Titles {
		sum += title.rate()
	}
	return sum / units.BitsPerSecond(len(r.Titles))
}

func (r Request) multiple(rate units.Rate) float64 {
	return cmp.Or(rate.Multiple, float64(rate.Bits)/float64(r.meanRate()))
}

func (r Request) claims() (claims []timetable.Claim) {
	for _, title := range r.Titles {
		claims = append(claims, timetable.Claim{Duration: title.Duration, MeanRate: title.rate(), Popularity: title.Popularity})
	}
	return claims
}

// shares returns each title's part of all viewings.
func (r Request) shares() (shares []float64) {
	total := 0.0
	for _, title := range r.Titles {
		total += title.Popularity
	}
	for _, title := range r.Titles {
		shares = append(shares, title.Popularity/total)
	}
	return shares
}

func (r Request) flags(scheme string, channels int, bandwidth units.Rate) string {
	var clients []string
	for _, client := range r.Settings.Clients {
		clients = append(clients, strings.TrimSuffix(fmt.Sprintf("%v:%g", client.Bandwidth, client.Weight), ":1"))
	}
	return fmt.Sprintf("--scheme %s --channels %d --bandwidth %v --clients %s", scheme, channels, bandwidth, strings.Join(clients, ","))
}
