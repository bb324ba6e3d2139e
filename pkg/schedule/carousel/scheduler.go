package carousel

import "math"

// Scheduler is the paper's online scheduler. It is deterministic, and serves one goroutine at a time.
type Scheduler struct {
	objects  []Object
	clients  Clients
	preempt  bool
	spacings []float64
	began    []float64 // when each object last did
	// Of objects that are alike, the one that has waited longest always comes first. So each kind is a queue, and a
	// choice costs a step for each kind, however many objects there are.
	queues []queue
	open   []transmission // begun or promised; each interrupts the one before it
	now    float64
}

type queue struct {
	members []int
	head    int
	busy    bool // one of its members is open
}

func (q *queue) first() int { return q.members[q.head] }

type transmission struct {
	queue, object int
	sent          int
	spacing       float64
}

// Options adjust a Scheduler.
type Options struct {
	Clients Clients
	// Preempt lets an object that falls due interrupt another, or go ahead of it, where the paper's rules say that
	// this shortens the mean wait. It matters where lengths differ widely.
	Preempt bool
}

// NewScheduler returns a scheduler at the start of its endless sequence.
func NewScheduler(objects []Object, options Options) (*Scheduler, error) {
	objects, err := normalise(objects, options.Clients)
	if err != nil {
		return nil, err
	}
	s := &Scheduler{
		objects: objects, clients: options.Clients, preempt: options.Preempt,
		spacings: idealSpacings(objects, options.Clients), began: make([]float64, len(objects)),
	}
	kinds := map[Object]int{}
	for i, o := range objects {
		if _, known := kinds[o]; !known {
			kinds[o], s.queues = len(s.queues), append(s.queues, queue{})
		}
		s.queues[kinds[o]].members = append(s.queues[kinds[o]].members, i)
	}
	// The paper starts with all objects just sent, and then long sends only the popular ones. Starting each part of the
	// way through its spacing gives the steady state at once.
	for k, q := range s.queues {
		_, phase := math.Modf(float64(k) * math.Phi)
		for rank, i := range q.members {
			s.began[i] = s.spacings[i] * ((float64(rank)+phase)/float64(len(q.members)) - 1)
		}
	}
	return s, nil
}

// Next returns what to send now. The runs of one transmission follow in order, and cover the object.
func (s *Scheduler) Next() Run {
	if len(s.open) == 0 {
		s.promise(s.neediest())
		if s.preempt {
			s.exchange()
		}
	}
	for {
		t := &s.open[len(s.open)-1]
		if t.sent == 0 {
			t.spacing = s.now - s.began[t.object]
		}
		run, intruder := Run{Object: t.object, Offset: t.sent, Length: s.objects[t.object].Length - t.sent}, -1
		if s.preempt {
			run.Length, intruder = s.interrupt(*t)
		}
		if run.Length > 0 {
			s.send(run)
		}
		if intruder >= 0 {
			s.promise(intruder)
		}
		if run.Length > 0 {
			return run
		}
	}
}

// neediest returns the queue of the object with the greatest H = s²p/l + pl, where s is the time since it last
// began. Cacheless clients go without the second term.
func (s *Scheduler) neediest() (best int) {
	greatest := -1.0
	for k := range s.queues {
		i := s.queues[k].first()
		o, since := s.objects[i], s.now-s.began[i]
		need := since * since * o.Popularity / float64(o.Length)
		if s.clients == Caching {
			need += o.weight()
		}
		if need > greatest {
			best, greatest = k, need
		}
	}
	return best
}

func (s *Scheduler) promise(k int) {
	q := &s.queues[k]
	s.open = append(s.open, transmission{queue: k, object: q.first()})
	q.head, q.busy = (q.head+1)%len(q.members), true
}

func (s *Scheduler) send(run Run) {
	t := &s.open[len(s.open)-1]
	if t.sent == 0 {
		s.began[t.object] = s.now
	}
	t.sent, s.now = t.sent+run.Length, s.now+float64(run.Length)
	if t.sent == s.objects[t.object].Length {
		s.queues[t.queue].busy, s.open = false, s.open[:len(s.open)-1]
	}
}

// dueIn returns in how many slots an object's ideal spacing ends, or 0 if it has. Rounding up keeps the objects that
// interrupt within their shares of the channel.
func (s *Scheduler) dueIn(i int) float64 { return max(0, math.Ceil(s.began[i]+s.spacings[i]-s.now)) }

// interrupt returns how many packets of t to send, and the queue whose turn it is then, or -1 if t runs to its end.
// Only a shorter object interrupts, and only when it is due, so t is never held up for ever.
func (s *Scheduler) interrupt(t transmission) (packets, intruder int) {
	first := s.objects[t.object]
	left := float64(first.Length - t.sent)
	soonest, intruder := left, -1
	for k := range s.queues {
		i := s.queues[k].first()
		if in := s.dueIn(i); in < soonest && !s.queues[k].busy && s.objects[i].Length < first.Length &&
			interruption(first, s.objects[i], t.spacing, left-in, s.clients) < 0 {
			soonest, intruder = in, k
		}
	}
	return int(soonest), intruder
}

// exchange puts an object ahead of the one just chosen, if that gains more than to interrupt it would.
func (s *Scheduler) exchange() {
	chosen := s.open[0].object
	first, spacing := s.objects[chosen], s.now-s.began[chosen]
	best, least := -1, 0.0
	for k := range s.queues {
		i := s.queues[k].first()
		due, late := s.objects[i], float64(first.Length)-s.dueIn(i)
		if s.queues[k].busy || late <= 0 || due.Length >= first.Length {
			continue
		}
		if change := exchange(first, due, late); change < min(least, interruption(first, due, spacing, late, s.clients)) {
			best, least = k, change
		}
	}
	if best >= 0 {
		s.promise(best)
	}
}
