package lineup

import (
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Pack is what the lineup knows of a packed title.
type Pack struct {
	ID       catalog.ID
	MeanRate units.BitsPerSecond // of all layers
	Upper    int                 // layers beside the base
	Channels []Channel
	Duration time.Duration
}

// Channel is one of a pack's channels.
type Channel struct {
	Rate   units.BitsPerSecond
	Needed time.Duration // after the title has left the catalogue
}

// news is the time that a change of the catalogue takes to reach every client.
const news = 10 * time.Second

// Channels returns a plan's channels. Each is needed for as long as the last viewer of any class listens to it,
// half as long again for loss beyond the plan, and then the time that the news takes to reach every client.
func Channels(p *plan.Plan) []Channel {
	channels := make([]Channel, len(p.Segments))
	for _, class := range p.Classes {
		for _, listens := range p.Receptions(max(1, p.Lanes(class))) {
			for i, listen := range listens {
				channels[i] = Channel{Rate: p.RateOf(i), Needed: max(channels[i].Needed, listen.Leave+listen.Leave/2+news)}
			}
		}
	}
	return channels
}

// Retimed says that a broadcast which shares its channels with others is now sent so.
func (l *Lineup) Retimed(job Job, channels []Channel) {
	if f := l.jobs[job]; f != nil && f.current != nil && f.current.job == job {
		f.current.pack.Channels = channels
	}
}

// broadcast is a pack on the air.
type broadcast struct {
	job     Job
	name    string
	path    string
	order   order
	pack    Pack
	damaged bool

	// What its film had before the start, should that fail.
	initial bool
	failure *failure

	withdrawn time.Time
	thinned   time.Duration // channels that are needed no longer than this have stopped
}

// rate returns what a pack may send, with its part of the catalogue.
func (o order) rate(p Pack) units.BitsPerSecond {
	if o.recipe.Delivery.OnRequest() {
		return 0
	}
	if settings := o.recipe.Settings; settings.Prefix > 0 && p.Upper == 0 { // its bandwidth is only a limit
		forCatalog, forPosters := settings.Shares(p.MeanRate)
		rate := forCatalog + forPosters
		for _, c := range p.Channels {
			rate += c.Rate
		}
		return rate
	}
	return forAllLayers(o.recipe.Settings.Bandwidth, p.Upper).For(p.MeanRate)
}

// forAllLayers turns the bandwidth of each layer into that of the title, and forEachLayer back. A multiple is both.
func forAllLayers(each units.Rate, upper int) units.Rate {
	each.Bits *= units.BitsPerSecond(1 + upper)
	return each
}

func forEachLayer(all units.Rate, upper int) units.Rate {
	all.Bits /= units.BitsPerSecond(1 + upper)
	return all
}

func (b *broadcast) rate() units.BitsPerSecond { return b.rateAfter(b.thinned) }

func (b *broadcast) rateAfter(thinned time.Duration) units.BitsPerSecond {
	rate := b.order.rate(b.pack)
	for _, c := range b.pack.Channels {
		if c.Needed <= thinned && !b.order.recipe.Delivery.OnRequest() {
			rate -= c.Rate
		}
	}
	return rate
}

func (b *broadcast) needed() (longest time.Duration) {
	if b.order.recipe.Delivery.OnRequest() { // a stream takes as long as the title plays
		longest = b.pack.Duration + news
	}
	for _, c := range b.pack.Channels {
		longest = max(longest, c.Needed)
	}
	return longest
}

func (l *Lineup) withdraw(f *film, reason string, now time.Time) {
	if b := f.current; b != nil {
		delete(l.jobs, b.job)
		f.current, b.withdrawn, l.leaving = nil, now, append(l.leaving, b)
		l.do(Withdraw{Job: b.job, Name: b.name, Reason: reason, For: b.needed()})
	}
}

func (l *Lineup) expire(now time.Time) {
	l.leaving = slices.DeleteFunc(l.leaving, func(b *broadcast) bool {
		over := now.Sub(b.withdrawn) >= b.needed()
		if over {
			l.do(Release{b.job})
			l.reshare = true
		}
		return over
	})
}

// thin stops the channels of leaving titles that their last viewers are past, and returns what that frees. The
// first half of a title's channels are done within minutes, and the last ones only near its end. Where nothing
// waits for the bandwidth they all go on, for viewers who are slower than planned.
func (l *Lineup) thin(now time.Time) (freed units.BitsPerSecond) {
	for _, b := range l.leaving {
		after := now.Sub(b.withdrawn)
		if less := b.rate() - b.rateAfter(after); less > 0 {
			b.thinned, freed = after, freed+less
			l.do(Thin{Job: b.job, After: after})
		}
	}
	return freed
}
