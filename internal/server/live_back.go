package server

import (
	"context"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/live/station"
)

// feedWith returns the feed that has an ID, or nil.
func (s *Server) feedWith(id catalog.ID) (*feed, station.Stats) {
	for _, f := range s.air.feeds {
		if stats := f.Stats(); stats.ID == id {
			return f, stats
		}
	}
	return nil, station.Stats{}
}

// parcel returns a slice of the window as it went out on the live edge.
func (f *feed) parcel(id catalog.ID, number int64) ([]byte, error) {
	slice, err := f.Read(id, number)
	if err != nil {
		return nil, err
	}
	return f.sign(id, number, slice), nil
}

func (s *Server) sendSlices(_ context.Context, call *backchannel.Call) error {
	asked, err := backchannel.ParseSlices(call.Body)
	if err != nil {
		return err
	}
	f, stats := s.feedWith(asked.Feed)
	if f == nil {
		return backchannel.ErrNoTitle
	}
	return call.SendSlices(asked, stats.FeedStatus, s.config.Identity.key, func(number int64) ([]byte, error) { return f.parcel(asked.Feed, number) })
}
