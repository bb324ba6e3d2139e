package runner

import (
	"net/http"
	"slices"
	"sync"

	"pbstream/internal/backchannel"
	"pbstream/internal/units"
)

// Reserve sets a rate aside until release is called. Its error is a *backchannel.Refusal.
type Reserve func(rate units.BitsPerSecond) (release func(), err error)

// Pool is the groups that streams may use, by their index in the range. Titles can share one. It is safe for
// concurrent use.
type Pool struct {
	mu   sync.Mutex
	free []int // the longest unused first, so that a group's last viewers have left when it is taken again
	size int
}

// NewPool returns the pool of so many groups from the first on.
func NewPool(first, count int) *Pool {
	p := &Pool{size: count}
	for i := range count {
		p.free = append(p.free, first+i)
	}
	return p
}

// NewPoolOf returns the pool of these groups, which it uses in turn.
func NewPoolOf(groups []int) *Pool { return &Pool{free: slices.Clone(groups), size: len(groups)} }

func (p *Pool) take() (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) == 0 {
		return 0, backchannel.Refuse(http.StatusServiceUnavailable, "all %d groups for streams are in use; wait, or widen --groups on both sides", p.size)
	}
	group := p.free[0]
	p.free = p.free[1:]
	return group, nil
}

func (p *Pool) put(group int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, group)
}

// headroom is what a stream reserves for each bit of its mean rate.
const headroom = 1.25

// supply keeps all streams within what is reserved for them. A film's rate varies, so a stream in a busy scene borrows
// from those in quiet ones, and reserves more only if they have none to spare.
type supply struct {
	reserve Reserve
	seats   seats

	mu    sync.Mutex
	spare units.BitsPerSecond // reserved and not in use
}

func newSupply(reserve Reserve, connections int) *supply {
	return &supply{reserve: reserve, seats: seats{all: seatsOf(connections)}}
}

// allowance is one stream's part of the supply.
type allowance struct {
	supply      *supply
	base, extra reservation
	using       units.BitsPerSecond
}

type reservation struct {
	rate    units.BitsPerSecond
	release func() // nil if there is none
}

func (s *supply) allow(mean units.BitsPerSecond) (*allowance, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	a := &allowance{supply: s}
	return a, s.add(&a.base, units.BitsPerSecond(headroom*float64(mean)))
}

func (s *supply) add(r *reservation, rate units.BitsPerSecond) error {
	release, err := s.reserve(rate)
	if err == nil {
		*r, s.spare = reservation{rate, release}, s.spare+rate
	}
	return err
}

func (s *supply) remove(r *reservation) {
	if r.release != nil {
		r.release()
		*r, s.spare = reservation{}, s.spare-r.rate
	}
}

// use reports whether the stream may send at a rate, in place of the last one.
func (a *allowance) use(rate units.BitsPerSecond) bool {
	s := a.supply
	s.mu.Lock()
	defer s.mu.Unlock()
	a.rest()
	if a.base.release == nil || rate > s.spare && s.add(&a.extra, rate-s.spare) != nil {
		return false
	}
	a.using, s.spare = rate, s.spare-rate
	return true
}

func (a *allowance) rest() {
	a.supply.remove(&a.extra)
	a.using, a.supply.spare = 0, a.supply.spare+a.using
}

func (a *allowance) end() {
	a.supply.mu.Lock()
	defer a.supply.mu.Unlock()
	a.rest()
	a.supply.remove(&a.base)
}
