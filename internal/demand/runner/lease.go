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

// serve answers a request with the viewer's programme, and then with each revision until demand.Hold is over.
func (r *Runner) serve(ctx context.Context, from netip.Addr, asked demand.Request, send func(frame []byte) error) error {
	bell := make(chan struct{}, 1)
	l, err := r.renew(from, asked, bell)
	if err != nil || asked.Brief {
		return err
	}
	for over := time.After(demand.Hold); err == nil; {
		p, present := r.programme(l)
		if !present {
			return nil
		}
		if err = send(p.Append(nil)); err == nil {
			if p.Rest > 0 {
				return nil
			}
			select {
			case <-bell:
			case <-over:
				return nil
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if l.viewer != nil && l.bell == bell { // or it has given up this connection for another
		r.drop(l)
	}
	return err
}

func (r *Runner) knows(token demand.Token) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.leases[token] != nil
}

func (r *Runner) renew(from netip.Addr, asked demand.Request, bell chan struct{}) (l *lease, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch l = r.leases[asked.Token]; {
	case r.closed:
		return nil, backchannel.ErrNoTitle
	case l != nil && l.client != from:
		return nil, backchannel.ErrMalformed
	case l == nil && asked.Brief:
		return nil, nil
	case l == nil:
		if l, err = r.admit(from, asked); err != nil {
			return nil, err
		}
	}
	if !asked.Brief {
		l.ends, l.bell = time.Now().Add(demand.Lease), bell
	}
	if asked.Serial >= l.serial {
		l.serial = asked.Serial
		r.stage.Hear(l.viewer, asked.Channels)
	}
	return l, nil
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
