// Package carousel decides in which order a one-way channel repeats a set of objects, so that a client who tunes in
// at any moment waits least, on average, until it has the object that it wants.
//
// It follows section 3 of Biersack et al., "Algorithms for Scalable Content Distribution". Lengths and times are in
// one unit: the packet, and the slot that it takes. A wait lasts until the object's last packet has arrived.
package carousel

import (
	"errors"
	"fmt"
	"math"
)

// Object is something that is sent again and again.
type Object struct {
	Length     int     // in packets, from 1 to 1<<53
	Popularity float64 // above zero; only the ratios between objects count
}

// Clients says what a client does with an object that is under way when it tunes in.
type Clients int

// The kinds of clients.
const (
	// Cacheless clients wait for the object's next beginning.
	Cacheless Clients = iota
	// Caching clients keep the end, and take the beginning from the next transmission.
	Caching
)

// Run is a stretch of one object's packets that are sent back to back.
type Run struct {
	Object int // index among the objects
	Offset int // of the first packet within the object
	Length int // in packets
}

// maxLength is as far as a float64 counts packets one by one.
const maxLength int64 = 1 << 53

// minShare keeps the arithmetic on popularities clear of underflow.
const minShare = 1e-100

// normalise returns a copy of the objects whose popularities add up to 1.
func normalise(objects []Object, clients Clients) ([]Object, error) {
	if clients != Cacheless && clients != Caching {
		return nil, fmt.Errorf("clients of kind %d are unknown", clients)
	}
	if len(objects) == 0 {
		return nil, errors.New("a carousel needs an object")
	}
	greatest, total := 0.0, 0.0
	for i, o := range objects {
		if o.Length < 1 || !(o.Popularity > 0) || math.IsInf(o.Popularity, 0) {
			return nil, fmt.Errorf("object %d has the length %d and the popularity %v; both must be above zero and finite", i, o.Length, o.Popularity)
		}
		if int64(o.Length) > maxLength {
			return nil, fmt.Errorf("object %d has %d packets; give at most %d", i, o.Length, maxLength)
		}
		greatest = max(greatest, o.Popularity)
	}
	for _, o := range objects {
		total += o.Popularity / greatest
	}
	normal := make([]Object, len(objects))
	for i, o := range objects {
		normal[i] = Object{o.Length, max(o.Popularity/greatest/total, minShare)}
	}
	return normal, nil
}
