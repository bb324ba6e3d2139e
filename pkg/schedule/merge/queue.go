package merge

// queue is a heap of streams by their best options.
type queue []*stream

func (q queue) Len() int { return len(q) }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	return a.best.before(b.best) || !b.best.before(a.best) && a.Origin < b.Origin
}

func (q queue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].slot, q[j].slot = i, j
}

func (q *queue) Push(x any) {
	s := x.(*stream)
	s.slot, *q = len(*q), append(*q, s)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	s := (*q)[last]
	s.slot, (*q)[last], *q = -1, nil, (*q)[:last]
	return s
}
