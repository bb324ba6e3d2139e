package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sort"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/compare"
	"pbstream/internal/planview"
	"pbstream/pkg/schedule/windows"
)

const idealSegments = 1000

var algorithms = map[string]windows.Algorithm{"search": windows.Search, "rr": windows.RR, "rr2": windows.RR2, "greedy": windows.Greedy}

func (c planCommand) idealTimetable(ctx context.Context, log *slog.Logger) (view planview.Timetable, err error) {
	titles, err := c.titles(ctx, log)
	if err != nil {
		return view, err
	}
	p, err := c.windowsProblem(titles)
	if err != nil {
		return view, err
	}
	var s windows.Schedule
	if c.Delay == nil {
		s, err = windows.Solve(p)
	} else if s, err = windows.FewestChannels(p, c.Delay.Duration().Seconds()); errors.Is(err, windows.ErrNoSchedule) {
		err = outOfReach(p, c.Delay.Duration())
	}
	if err != nil {
		return view, err
	}
	return planview.IdealTimetable(p, s), nil
}

func (c planCommand) windowsProblem(titles []compare.Title) (p windows.Problem, err error) {
	p.Algorithm = algorithms[c.Algorithm]
	for _, title := range titles {
		if len(c.Popularity) == 0 {
			title.Popularity = 0
		}
		p.Titles = append(p.Titles, windows.Title{Length: title.Duration.Seconds(), Popularity: title.Popularity})
	}
	if p.Channels = int(min(float64(c.Channels), c.Bandwidth.Multiple*float64(len(titles)))); p.Channels == 0 {
		return p, cli.Usage("--bandwidth has no room for one channel at the play rate; raise it")
	}
	for _, client := range c.Clients {
		lanes := int(min(client.Bandwidth.Multiple, windows.MaxChannels))
		if lanes == 0 {
			return p, cli.Usage(fmt.Sprintf("--clients: a viewer at %v cannot hear a channel at the play rate; give 1x or more", client.Bandwidth))
		}
		p.Lanes = min(cmp.Or(p.Lanes, lanes), lanes)
	}
	wanted := float64(idealSegments)
	if c.Delay != nil { // a wait of few segments wastes bandwidth
		wanted = max(wanted, 10*float64(slices.Max(c.Duration))/float64(*c.Delay))
	}
	most := p.MostSegments()
	if p.Segments = cmp.Or(int(c.Segments), int(min(wanted, float64(most)))); p.Segments > most {
		return p, cli.Usage(fmt.Sprintf("--segments must be at most %d here, as all titles together may have %d", most, windows.MaxSegments))
	}
	return p, nil
}

// outOfReach says why a delay cannot be had, and what would do.
func outOfReach(p windows.Problem, delay time.Duration) error {
	wish, bound := delay.Seconds(), windows.LeastDelay(p.Titles, float64(p.Channels))
	cause := fmt.Sprintf("found no schedule with a wait of %s on %s, where the lower bound is %s",
		planview.Readable(wish), channelCount(p.Channels), planview.Readable(bound))
	if wish < bound {
		cause = fmt.Sprintf("a wait of %s is below the lower bound of %s for %s",
			planview.Readable(wish), planview.Readable(bound), channelCount(p.Channels))
	}
	p.Channels = windows.MaxChannels
	s, err := windows.FewestChannels(p, wish)
	if err == nil {
		return fmt.Errorf("%s; %s would do", cause, channelCount(s.Channels()))
	}
	if most := p.MostSegments(); p.Segments < most {
		p.Segments = most
		if s, err := windows.FewestChannels(p, wish); err == nil {
			return fmt.Errorf("%s; %s would do, with --segments %d", cause, channelCount(s.Channels()), most)
		}
	}
	return fmt.Errorf("%s; it takes %s at least, and more segments, channels or --clients than windows has here; "+
		"allow a longer wait, or use --scheme ohpb", cause, channelCount(int(math.Ceil(windows.LeastChannels(p.Titles, wish)))))
}

func channelCount(n int) string {
	if n == 1 {
		return "1 channel"
	}
	return fmt.Sprintf("%d channels", n)
}

func (c planCommand) timetableForFilms(ctx context.Context, log *slog.Logger) (view planview.Timetable, err error) {
	settings, err := c.settings()
	if err != nil {
		return view, err
	}
	titles, err := c.titles(ctx, log)
	if err != nil {
		return view, err
	}
	on := func(channels int) (planview.Timetable, error) {
		settings.Channels = channels
		return compare.Timetable(titles, settings)
	}
	if view, err = on(c.Channels); err != nil || c.Delay == nil {
		return view, err
	}
	wish := c.Delay.Duration()
	fewest := 1 + sort.Search(windows.MaxChannels, func(i int) bool {
		view, err := on(i + 1)
		return err == nil && view.LongestDelay() <= wish.Seconds()
	})
	cause := fmt.Sprintf("on %s the wait is %s, not %s, and the lower bound is %s",
		channelCount(view.Channels), planview.Readable(view.LongestDelay()), planview.Readable(wish.Seconds()), planview.Readable(view.LeastDelay))
	switch {
	case fewest > windows.MaxChannels:
		return view, fmt.Errorf("%s; no number of channels would do with these --segments, --bandwidth and --clients, so allow a longer wait or use --scheme ohpb", cause)
	case fewest > c.Channels:
		return view, fmt.Errorf("%s; %s would do", cause, channelCount(fewest))
	}
	return on(fewest)
}
