package backchannel

// ticketUses bounds the requests that are remembered for one ticket.
const ticketUses = 1 << 16

// tickets lets each sealed request through once, and needs no clocks in step for that. A request must bear one of the
// server's last two tickets, and the salts of those that did are remembered.
type tickets struct{ current, previous ticket }

type ticket struct {
	number salt
	used   map[salt]struct{}
}

func newTicket() ticket { return ticket{number: newSalt(), used: map[salt]struct{}{}} }

// redeem reports whether a request is new.
func (t *tickets) redeem(number, request salt) bool {
	if len(t.current.used) >= ticketUses || len(t.previous.used) >= 2*ticketUses {
		t.current, t.previous = newTicket(), t.current
	}
	for _, each := range []ticket{t.current, t.previous} {
		if _, used := each.used[request]; each.number == number && !used {
			each.used[request] = struct{}{}
			return true
		}
	}
	return false
}
