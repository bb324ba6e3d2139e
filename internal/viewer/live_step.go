package viewer

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/parcel"
)

// statusEvery is how often a viewing that does not hear the live edge asks where that is.
const statusEvery = time.Second

// liveRequest is a viewing's use of the back channel. It has one request open at a time.
type liveRequest struct {
	open     bool
	failure  error // of the last
	failedAt time.Duration
	retryAt  time.Duration
}

// step fetches what no stream will bring in time, and reports whether the viewing hears the live edge.
func (v *Live) step(now time.Duration) (edge bool) {
	f := v.feed
	if v.moved {
		v.front = max(v.front, f.horizon())
	}
	for v.moved && v.front < f.next && (f.slices.Has(v.front) || v.givenUp(v.front)) {
		v.front++
	}
	reach := v.at + v.head + backchannel.MaxSlices
	maps.DeleteFunc(v.gone, func(number int64, _ bool) bool { return number < v.at-live.MaxLeadIn || number >= reach })
	if edge = v.merge(now); f.back == nil {
		return edge
	}
	due := v.due(now)
	if edge { // it will bring nothing that has been sent
		due = f.next
	}
	if v.request.open || now < v.request.retryAt {
		return edge
	}
	run, end := backchannel.Slices{Feed: f.id, First: v.front}, min(due, f.next, reach)
	for v.moved && run.Count < backchannel.MaxSlices && run.First+int64(run.Count) < end && !f.slices.Has(run.First+int64(run.Count)) {
		run.Count++
	}
	if run.Count > 0 || v.wantsStatus(now, edge) {
		v.request.open = true
		go v.fetch(f.back, f.listing.Key, run)
	} else if !edge && v.front >= due {
		f.client.wakeAt(v.origin + live.TimeOf(v.front))
	}
	return edge
}

// due returns the first slice whose time to be fetched has not come.
func (v *Live) due(now time.Duration) int64 { return live.NumberAt(now-v.origin) + 1 }

// wantsStatus reports whether the live edge can be told only by asking. A viewing that multicast does not reach
// asks at every slice, and so plays on.
func (v *Live) wantsStatus(now time.Duration, edge bool) bool {
	f := v.feed
	if !f.onEdge || !f.placed {
		return now-f.told >= statusEvery
	}
	return edge && f.status.State == catalog.FeedRunning && now-f.heard > 3*live.SliceLength && now-f.told >= live.SliceLength/2
}

// givenUp reports whether a slice that is not in the spool never will be. A viewer at the live edge goes on without
// it rather than wait for a back channel that fails.
func (v *Live) givenUp(number int64) bool {
	f := v.feed
	hurried := v.request.failure != nil && f.slices.Has(f.next-1) && f.next-number <= v.head+backchannel.MaxSlices
	return number < f.horizon() || number < f.next && (hurried || v.gone[number])
}

// afterLoss returns the slice to ask for when one is lost. It passes over all that cannot be had at once, as the
// server's word alone can put billions there.
func (v *Live) afterLoss(lost int64) (next int64) {
	next = lost + 1
	v.locked(func(time.Duration) { next = max(next, min(v.feed.slices.Next(next), v.feed.horizon())) })
	return next
}

func (v *Live) fetch(from *backchannel.Client, key catalog.Key, run backchannel.Slices) {
	f, c := v.feed, v.feed.client
	came := map[int64]bool{}
	status, err := from.Slices(v.ctx, run, key, func(p parcel.Parcel) {
		came[p.Number] = true
		v.locked(func(now time.Duration) {
			c.counts.liveFetched++
			f.take(p)
			f.step(now)
		})
	})
	v.locked(func(now time.Duration) {
		defer f.step(now)
		if v.settle(now, err); err != nil {
			return
		}
		f.learn(status)
		f.told, f.placed = now, true
		for number := run.First; number < run.First+int64(run.Count); number++ {
			if !came[number] {
				v.gone[number] = true
			} else if !f.slices.Has(number) { // the spool is full
				v.request.retryAt = now + time.Second
			}
		}
	})
}

// settle notes how a request has ended.
func (v *Live) settle(now time.Duration, err error) {
	c, name, before := v.feed.client, v.feed.listing.Name, v.request
	c.counts.fetches++
	if v.request = (liveRequest{}); err == nil {
		return
	}
	c.counts.fetchFailures++
	if before.failure == nil {
		before.failedAt = now
		if refusal, ok := errors.AsType[*backchannel.Refusal](err); !ok || !refusal.Passing() {
			c.config.Log.Warn("the back channel fails; only the live edge plays without it", "title", name, "reason", err)
		}
	}
	v.request = liveRequest{failure: err, failedAt: before.failedAt, retryAt: now + min(max(shortestRest, (now-before.failedAt)/2), 2*time.Second)}
}

// trouble returns why the viewing will get nothing more.
func (v *Live) trouble() error {
	f, c := v.feed, v.feed.client
	if r := v.request; f.trouble == nil && r.failure != nil && v.moved && v.front < f.next && c.now()-r.failedAt > c.config.Patience {
		return fmt.Errorf("cannot fetch %q: %w", f.listing.Name, r.failure)
	}
	return f.trouble
}
