package gateway

import "net/http"

// outlet is the way to a player. It tells a player that has left from a title that has failed.
type outlet struct {
	w      http.ResponseWriter
	counts *counts
	eager  bool // sends each write at once
	gone   bool
}

func (o *outlet) Write(p []byte) (int, error) {
	n, err := o.w.Write(p)
	if err == nil && o.eager {
		err = http.NewResponseController(o.w).Flush()
	}
	o.counts.servedBytes.Add(uint64(n))
	o.gone = err != nil
	return n, err
}
