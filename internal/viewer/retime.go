package viewer

import (
	"reflect"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/quality"
)

// A title of the windows scheme gets a new timetable when the server's library changes. Its symbols stay the same.

// watchTimetable follows the catalogue for as long as the title is coming in, and reports whether it is.
func (r *reception) watchTimetable(now time.Duration) bool {
	if !r.plan.Shared || r.tuner.Hearing() == 0 {
		return false
	}
	if l, err := r.client.directory.Find(r.title.Name); err == nil && l.Plan != r.title.Plan && l.ID() == r.id {
		r.retime(now, l.Title)
	}
	return true
}

// retime takes another entry of the same title. It joins before it leaves, so that a group that stays is not disturbed.
func (r *reception) retime(now time.Duration, t catalog.Title) {
	if !t.Plan.Shared || t.FirstGroup == r.title.FirstGroup && reflect.DeepEqual(t.Plan.Sharing(), r.title.Plan.Sharing()) {
		r.title = t
		return
	}
	for c := range r.channels() {
		if r.tuner.Joined(c) {
			defer r.client.leave(r.group(c))
		}
	}
	r.title, r.plan, r.quality, r.enough = t, t.Plan, quality.Of(t), t.Plan.Sufficient()
	r.tuner.Retime(r.quality)
	r.client.share()
	for c := range r.channels() {
		if r.tuner.Joined(c) {
			if err := r.client.join(r.group(c)); err != nil {
				r.decline(now, c, err)
			}
		}
	}
}
