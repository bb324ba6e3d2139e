package server

import "time"

// edition is the state of the catalogue that is being sent.
type edition struct {
	stale  bool // titles have come since
	wrong  bool // it lists a title that has gone, or under a name that it no longer has
	sentAt time.Time
}

// due gathers newcomers into few editions. One costs the server, and every client, time in proportion to the whole
// library, so the pause grows with that too, and filling a library takes a number of editions that hardly grows.
func (e edition) due(now time.Time, titles int) bool {
	return e.wrong || (e.stale && now.Sub(e.sentAt) >= 100*time.Millisecond+time.Duration(titles)*5*time.Millisecond)
}

// publish sends a new edition if one is due, or at once if the server is about to call itself ready.
func (s *Server) publish(now time.Time, becomesReady bool) error {
	// Clients of a server that restarts should not see its titles go and come back.
	const findingPacks = time.Second
	if !s.lineup.Ready() && now.Sub(s.started) < findingPacks {
		return nil
	}
	for _, f := range s.air.feeds {
		s.edition.stale = s.edition.stale || f.outdated(s.air.count())
	}
	if hurry := becomesReady && s.edition.stale; !hurry && !s.edition.due(now, s.air.count()) {
		return nil
	}
	s.edition = edition{sentAt: now}
	err := s.air.publish(s.lineup.Entries())
	if err != nil && s.Ready() {
		s.config.Log.Error("the catalogue is out of date: " + err.Error())
		return nil
	}
	return err
}
