package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/timetable"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/windows"
)

// shared plans as serve does: the slowest class hears all the channels of a title at once.
func (r Request) shared() (o planview.Outcome, err error) {
	settings := r.Settings
	settings.Channels = min(cmp.Or(r.MaxGroups, math.MaxInt), settings.Channels*len(r.Titles), windows.MaxChannels)
	var view planview.Timetable
	if r.ideal() {
		view, err = r.idealTimetable(settings.Channels)
	} else {
		view, err = Timetable(r.Titles, settings)
	}
	if err != nil {
		return o, err
	}
	sent := float64(cmp.Or(view.ChannelRate, nominal)) * float64(view.Channels) / float64(r.meanRate()) / float64(len(r.Titles))
	return planview.Outcome{
		Groups: view.Channels, Bandwidth: sent, Delays: slices.Repeat([]float64{view.MeanDelay()}, len(settings.Clients)),
		Flags: r.flags("windows", settings.Channels, settings.Bandwidth),
	}, nil
}

func (r Request) idealTimetable(groups int) (planview.Timetable, error) {
	p := windows.Problem{Network: windows.Network{
		Channels: int(min(float64(groups), r.Settings.Bandwidth.Multiple*float64(len(r.Titles)))),
		Lanes:    int(min(r.slowest(), windows.MaxChannels)), JoinOnce: true,
	}}
	if p.Channels == 0 || p.Lanes == 0 {
		return planview.Timetable{}, errors.New("its channels run at 1x, which is more than the bandwidth or a viewer has")
	}
	alike := !slices.ContainsFunc(r.Titles, func(t Title) bool {
		return t.Duration != r.Titles[0].Duration || t.Popularity != r.Titles[0].Popularity
	})
	for _, title := range r.Titles {
		if alike {
			title.Popularity = 0 // the optimum is one delay for all, which is quicker to find
		}
		p.Titles = append(p.Titles, windows.Title{Length: title.Duration.Seconds(), Popularity: title.Popularity})
	}
	p.Segments = min(r.Settings.Segments, p.MostSegments())
	s, err := windows.Solve(p)
	if err != nil {
		return planview.Timetable{}, err
	}
	return planview.IdealTimetable(p, s), nil
}

// Timetable returns the timetable that a server makes for these films.
func Timetable(films []Title, settings plan.Settings) (view planview.Timetable, err error) {
	var titles []timetable.Title
	for _, film := range films {
		p, err := plan.Equal(film.Title, settings)
		if err != nil {
			return view, fmt.Errorf("%s: %w", film.Name, err)
		}
		titles = append(titles, timetable.Title{Plan: p, Settings: settings, Popularity: film.Popularity})
	}
	t, err := timetable.Make(titles, settings.Channels)
	if err != nil {
		return view, err
	}
	view = planview.Timetable{
		Slot: t.Slot.Seconds(), Channels: t.Channels(), ChannelRate: t.Rate,
		LeastDelay: timetable.LeastWait(Request{Titles: films}.claims(), t.Rate*units.BitsPerSecond(t.Channels())),
		Notes: []string{fmt.Sprintf("The waits allow for the files' varying bit rates, packet headers, %v loss and joins of %v.",
			settings.Loss, settings.JoinLatency)},
	}
	for i, film := range films {
		view.Titles = append(view.Titles, planview.Timed{
			Name: film.Name, Duration: film.Duration.Seconds(), Popularity: film.Popularity,
			Delay: titles[i].Plan.On(t.Sharing(i)).LeastDelay().Seconds(), Segments: t.Titles[i],
		})
	}
	return view, nil
}
