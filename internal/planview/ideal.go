package planview

import (
	"fmt"
	"time"

	"pbstream/pkg/schedule"
)

// Ideal solves a problem in the ideal model, has the plan checked, and returns
// its view for a title of the given duration. The scheme is "ohpb", "opb",
// "hero" or "broadcatch". A class beyond names is named by its bandwidth.
func Ideal(scheme string, p schedule.Problem, names []string, duration time.Duration) (View, error) {
	if duration <= 0 {
		return View{}, fmt.Errorf("cannot plan a title that lasts %v; give a duration above zero, such as 90m", duration)
	}
	v := View{Scheme: scheme, Duration: duration, Bandwidth: float64(p.Bandwidth)}
	var serve clientAt
	var err error
	switch scheme {
	case "ohpb":
		serve, err = v.solve(schedule.OHPB, p)
	case "opb":
		serve, err = v.solve(schedule.OPB, p)
	case "hero":
		serve, err = v.solveSlots(schedule.HeRO, p)
	case "broadcatch":
		serve, err = v.solveSlots(schedule.BroadCatch, p)
	default:
		err = fmt.Errorf("unknown scheme %q; use ohpb, opb, hero or broadcatch", scheme)
	}
	if err != nil {
		return View{}, err
	}

	var speeds []float64
	for i, class := range p.Classes {
		client, err := serve(class.Bandwidth)
		if err != nil {
			return View{}, err
		}
		client.Weight = class.Weight
		if i < len(names) {
			client.Name = names[i]
		}
		v.Clients = append(v.Clients, client)
		speeds = append(speeds, client.Bandwidth)
	}
	for _, speed := range OtherSpeeds(speeds) {
		// A speed below one channel has no price to show.
		if other, err := serve(schedule.Rate(speed)); err == nil {
			v.Others = append(v.Others, other)
		}
	}
	return v, nil
}

// clientAt returns what a plan gives a viewer of any bandwidth.
type clientAt func(schedule.Rate) (Client, error)

// solve fills in the server's side of a scheme with one segment a channel.
func (v *View) solve(solver func(schedule.Problem) (schedule.Plan, error), p schedule.Problem) (clientAt, error) {
	plan, err := solver(p)
	if err != nil {
		return nil, err
	}
	if err := schedule.Check(p, plan); err != nil {
		return nil, failedCheck(err)
	}
	length := v.Duration.Seconds()
	v.ChannelRate = float64(plan.ChannelRate)
	for _, fraction := range plan.Segments {
		v.Segments = append(v.Segments, Segment{Seconds: fraction * length})
	}
	return func(b schedule.Rate) (Client, error) {
		delay, err := plan.Delay(b)
		if err != nil {
			return Client{}, err
		}
		client := newClient(b, delay*length, len(v.Segments))
		client.Lanes = plan.Lanes(b)
		for _, lane := range client.Lanes {
			free := 0.0
			for _, segment := range lane {
				client.Listens[segment] = Listen{Join: free, Leave: free + v.Segments[segment].Seconds/v.ChannelRate}
				free = client.Listens[segment].Leave
			}
		}
		return client, nil
	}, nil
}

func newClient(b schedule.Rate, delay float64, segments int) Client {
	return Client{Name: multiple(float64(b)), Bandwidth: float64(b), Delay: delay, Listens: make([]Listen, segments)}
}

func failedCheck(err error) error {
	return fmt.Errorf("the plan failed its check (%w); this is a bug, so please report it with the command", err)
}
