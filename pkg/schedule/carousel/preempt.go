package carousel

// The paper weighs three ways out when an object falls due while another would be on the air. Both functions return
// the change in the sum of all clients' waits, so a negative one is a gain. The third way, interleaving the two
// objects, always loses, and a Scheduler never takes it.
//
// If the due object comes late by some time, the spacing before it grows by as much and the one after it shrinks.
// So the paper's s21 − s22 is twice the lateness.

// interruption is the change from stopping the first object, of which so many packets are left, to send the due one
// whole and on time. spacing is the time since the first object's beginning before this one.
func interruption(first, due Object, spacing, left float64, clients Clients) float64 {
	if clients == Caching {
		spacing -= float64(first.Length)
	}
	return first.Popularity*spacing*float64(due.Length) - due.Popularity*left*left
}

// exchange is the change from sending the due object ahead of the first, when it would otherwise come so late.
func exchange(first, due Object, late float64) float64 {
	l1, l2 := float64(first.Length), float64(due.Length)
	return first.Popularity*l2*l2 + due.Popularity*l1*(l1-2*late)
}
