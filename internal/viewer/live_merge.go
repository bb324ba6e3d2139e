package viewer

import (
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand/follow"
	"pbstream/internal/live"
)

const (
	// streamNotice is how many slices after a request a merged stream can have brought its first.
	streamNotice = 3
	// edgeReach is how far the live edge may turn out to be ahead of a viewing that has gone over to it.
	edgeReach = 15
	// liveJoinLatency is allowed for a join. A feed has no plan to say what its network takes.
	liveJoinLatency = 60 * time.Millisecond
)

// merging is a viewing's way from behind the live edge up to it, on streams that it shares with others.
type merging struct {
	follower *follow.Follower // nil if there is no such way to go
	server   *backchannel.Client
	groups   []int // joined
	edge     bool  // it has arrived
}

// wanted returns the first slice that a stream could bring before it is fetched.
func (v *Live) wanted(now time.Duration) int64 {
	return max(v.front, min(v.due(now), v.front+v.head)+streamNotice)
}

// merge follows the server's programme while the viewing is behind, and reports whether it is at the live edge.
func (v *Live) merge(now time.Duration) (edge bool) {
	f, m := v.feed, &v.merging
	switch {
	case !v.moved || f.back == nil:
		m.edge = true
	case m.edge:
		m.edge = v.front+edgeReach >= f.next
	case m.follower != nil:
		// Where the edge is not heard, next is up to a second old.
		m.edge = v.front >= f.next && (slices.Contains(m.groups, f.listing.FirstGroup) || f.status.State != catalog.FeedRunning || len(m.groups) == 0)
	default:
		m.edge = v.wanted(now) >= f.next
	}
	if m.edge || m.server != f.back {
		v.unfollow()
	}
	if !m.edge && m.follower == nil && v.head > 0 {
		v.follow(now)
	}
	if m.follower != nil {
		v.hearOnly(m.follower.State().Groups)
	}
	return m.edge
}

func (v *Live) follow(now time.Duration) {
	f := v.feed
	v.origin = max(v.origin, now-live.TimeOf(v.front+v.head-1)) // the clock has run on through a pause
	v.merging.server, v.merging.follower = f.back, follow.Start(follow.Config{
		Server: f.back, Title: f.id, JoinLatency: liveJoinLatency,
		Narrow: f.narrow(),
		From: func() (from int64) {
			v.locked(func(now time.Duration) { from = v.wanted(now) })
			return from
		},
		Changed: func() { v.locked(f.step) },
	})
}

func (v *Live) unfollow() {
	if m := &v.merging; m.follower != nil {
		m.follower.Stop()
		m.follower = nil
		v.hearOnly(nil)
	}
}

// hearOnly joins these of the feed's groups and leaves the others. What a failed join loses is fetched.
func (v *Live) hearOnly(groups []int) {
	l := v.feed.listing
	foreign := func(group int) bool { return group < l.FirstGroup || group >= l.FirstGroup+l.Live.Groups }
	v.feed.client.hearOnly(&v.merging.groups, slices.DeleteFunc(slices.Clone(groups), foreign))
}
