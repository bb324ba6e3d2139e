package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
)

// maxGroups bounds the sockets and the switch's table entries that a Receiver can be led to take.
const maxGroups = 4096

// Join starts hearing a group, of which a Receiver takes at most 4,096. Joins are not counted: joining a group twice is
// the same as once. While the interface is missing, a join succeeds and takes effect with the Rejoin that finds it.
func (r *Receiver) Join(group netip.Addr) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return net.ErrClosed
	}
	if err := r.config.checkGroup(group); err != nil {
		return err
	}
	if _, joined := r.groups[group]; joined {
		return nil
	}
	if len(r.groups) == maxGroups {
		return fmt.Errorf("cannot join %v: %d groups are joined already", group, maxGroups)
	}

	r.groups[group] = nil
	err := r.place(group)
	if err == nil {
		return nil
	}
	ifi, _ := net.InterfaceByName(r.config.Interface.Name)
	if ifi == nil {
		return nil // the group waits for the interface
	}
	if ifi.Index != r.config.Interface.Index {
		err = r.renew(ifi)
	}
	if err != nil && r.groups[group] == nil {
		delete(r.groups, group)
		return err
	}
	return nil
}

// Leave stops hearing a group, and does nothing if it is not joined. Packets that had already arrived may still reach
// the handler.
func (r *Receiver) Leave(group netip.Addr) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	err := r.displace(group)
	delete(r.groups, group)
	return err
}

// Rejoin renews every membership, which makes the host report it to switches that have forgotten it, and follows the
// interface if it was made anew under its name. It is for use after silence, as it may lose a few packets. After an
// error the groups are remembered, and a later call may succeed.
//
// A host reports nothing for a group that another of its programs also holds.
func (r *Receiver) Rejoin() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return net.ErrClosed
	}
	ifi, err := net.InterfaceByName(r.config.Interface.Name)
	if err != nil {
		return fmt.Errorf("the network interface %s is gone: %w", r.config.Interface.Name, err)
	}
	return r.renew(ifi)
}

func (r *Receiver) renew(ifi *net.Interface) error {
	if ifi.Index != r.config.Interface.Index {
		r.config.Log.Info("the network interface is back; joining again", "interface", ifi.Name, "index", ifi.Index)
		r.config.Interface = ifi
		_ = r.closeSockets() // their interface is gone
	}
	var first error
	for group := range r.groups {
		_ = r.displace(group) // only the join that follows matters
		first = cmp.Or(first, r.place(group))
	}
	return first
}

// place joins group on a socket that has room, opening one if need be.
func (r *Receiver) place(group netip.Addr) error {
	for _, s := range r.sockets {
		if s.groups >= s.capacity {
			continue
		}
		err := s.join(group)
		if err == nil {
			r.groups[group] = s
			return nil
		}
		if s.groups == 0 || !errors.Is(err, syscall.ENOBUFS) && !errors.Is(err, syscall.ENOMEM) {
			return r.joinError(group, err)
		}
		s.capacity = s.groups // this host allows a socket less than the usual
	}

	s, err := openSocket(r.config)
	if err != nil {
		return err
	}
	in, err := s.newReader(group)
	if err == nil {
		err = s.join(group)
	}
	if err != nil {
		_ = s.conn.Close()
		return r.joinError(group, err)
	}
	r.sockets = append(r.sockets, s)
	r.groups[group] = s
	r.readers.Go(newDelivery(r, s.config, in).run)
	return nil
}

// displace gives up the membership of group, if there is one.
func (r *Receiver) displace(group netip.Addr) error {
	s := r.groups[group]
	if s == nil {
		return nil
	}
	r.groups[group] = nil
	if r.config.groupsPerSocket() == 1 {
		return r.closeSocket(s) // reused, it would pass off its waiting packets as the next group's
	}
	// A membership may have gone with its interface.
	if err := s.leave(group); err != nil && !errors.Is(err, syscall.ENODEV) && !errors.Is(err, syscall.EADDRNOTAVAIL) {
		return fmt.Errorf("leaving %v on %s: %w", group, r.config.Interface.Name, err)
	}
	return nil
}

func (r *Receiver) joinError(group netip.Addr, err error) error {
	return fmt.Errorf("joining %v on %s: %w", group, r.config.Interface.Name, err)
}
