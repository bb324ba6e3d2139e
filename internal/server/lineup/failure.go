package lineup

import "time"

// A cause that may pass is tried again after a pause, which doubles from the first to the longest.
const (
	firstPause   = 10 * time.Second
	longestPause = time.Hour
)

// failure is why a film's last job came to nothing.
type failure struct {
	err   error
	pause time.Duration // 0 if only a change of the file or the settings can help
	at    time.Time
}

// resting reports whether a film that has failed is to be left alone for now.
func (f *film) resting(now time.Time) bool {
	return f.failure != nil && (f.failure.pause == 0 || now.Before(f.failure.at.Add(f.failure.pause)))
}

// Failed answers a Measure, a Prepare or a Start. passing says that the cause lies outside the file, as a full disk
// does. A failure is reported once, however often it is tried again.
func (l *Lineup) Failed(job Job, err error, passing bool, now time.Time) {
	f := l.jobs[job]
	if f == nil {
		return
	}
	delete(l.jobs, job)
	l.do(Release{job})
	initial, before := f.initial, f.failure
	if b := f.current; b != nil && b.job == job { // its start has failed, which has undone what that had settled
		f.current, initial, before = nil, b.initial, b.failure
	} else {
		f.next = nil
	}
	f.failure, f.initial, l.reshare = &failure{err: err, at: now}, false, true
	if passing {
		f.failure.pause = firstPause
		if before != nil {
			f.failure.pause = min(max(2*before.pause, firstPause), longestPause)
		}
	}
	if before == nil || before.err.Error() != err.Error() {
		l.do(Report{Err: err, File: f.File, Initial: initial, OnAir: f.current != nil})
	}
}
