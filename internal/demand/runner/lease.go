package runner

import (
	"context"
	"net/netip"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
)

// lease is a viewer that the server has heard from of late. The Runner's lock guards it.
type lease struct {
	token  demand.Token
	client netip.Addr
	viewer *Viewer // nil once it is gone
	ends   time.Time
	serial int64
	bell   chan struct{} // of the newest answer that is held
}

func (l *lease) ring() {
	select {
	case l.bell <- struct{}{}:
	default:
	}
}

// serve answers a request. A viewer that hangs up has left.
func (r *Runner) serve(ctx context.Context, from netip.Addr, asked demand.Request, answer Answer) error {
	bell := make(chan struct{}, 1)
	l, hold, err := r.renew(from, asked, bell)
	if err != nil || asked.Brief {
		return err
	}
	if err = r.hold(ctx, l, bell, hold, answer); err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		if l.viewer != nil && l.bell == bell { // or it has given up this connection for another
			r.drop(l)
		}
	}
	return err
}

// hold sends the viewer's programme, and then each revision for a time.
func (r *Runner) hold(ctx context.Context, l *lease, bell <-chan struct{}, hold time.Duration, answer Answer) error {
	ends := time.Now().Add(hold)
	for revised := true; ; {
		if revised {
			p, present := r.programme(l)
			if !present {
				return nil
			}
			if err := answer.Send(p.Append(nil)); err != nil || p.Rest > 0 {
				return err
			}
		} else if err := answer.Pulse(); err != nil {
			return err
		}
		select {
		case <-bell:
			revised = true
		case <-time.After(min(demand.Hold, time.Until(ends))):
			if revised = false; !time.Now().Before(ends) {
				return nil
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *Runner) knows(token demand.Token) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.leases[token] != nil
}

func (r *Runner) renew(from netip.Addr, asked demand.Request, bell chan struct{}) (l *lease, hold time.Duration, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch l = r.leases[asked.Token]; {
	case r.closed:
		return nil, 0, backchannel.ErrNoTitle
	case l != nil && l.client != from:
		return nil, 0, backchannel.ErrMalformed
	case l == nil && asked.Brief:
		return nil, 0, nil
	case l == nil:
		if l, err = r.admit(from, asked); err != nil {
			return nil, 0, err
		}
	}
	if hold = r.stage.Hold(l.viewer); !asked.Brief {
		l.ends, l.bell = time.Now().Add(hold-demand.Hold+demand.Lease), bell
	}
	if asked.Serial >= l.serial {
		l.serial = asked.Serial
		r.stage.Hear(l.viewer, asked.Channels)
	}
	return l, hold, nil
}

func (r *Runner) admit(from netip.Addr, asked demand.Request) (*lease, error) {
	if err := r.hub.count(from, 1); err != nil {
		return nil, err
	}
	if r.stage == nil {
		r.raise(time.Now())
	}
	v, err := r.stage.Arrive(asked.From, asked.Narrow)
	if err != nil {
		_ = r.hub.count(from, -1)
		return nil, err
	}
	l := &lease{token: asked.Token, client: from, viewer: v}
	r.leases[l.token], r.byView[v] = l, l
	return l, nil
}

func (r *Runner) programme(l *lease) (p demand.Programme, present bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if l.viewer == nil {
		return p, false
	}
	p, first := r.stage.Programme(l.viewer)
	if p.Begins = time.Until(r.start(first)); p.Rest > 0 {
		l.ends = time.Now().Add(p.Rest + demand.Lease)
	}
	return p, true
}

func (r *Runner) expire(now time.Time) {
	for _, l := range r.leases {
		if now.After(l.ends) {
			r.drop(l)
		}
	}
}

func (r *Runner) drop(l *lease) {
	r.stage.Leave(l.viewer)
	delete(r.leases, l.token)
	delete(r.byView, l.viewer)
	l.viewer = nil
	l.ring()
	_ = r.hub.count(l.client, -1)
}
