package server

import (
	"context"
	"time"
)

// reconcile keeps the air in step with the library until ctx ends.
func (s *Server) reconcile(ctx context.Context) error {
	tick := time.NewTicker(250 * time.Millisecond)
	defer tick.Stop()
	for ctx.Err() == nil {
		select {
		case found := <-s.watcher.surveys:
			if err := s.observe(found); err != nil {
				return err
			}
		case <-s.stir:
		case <-tick.C:
		case <-ctx.Done():
		}
		start := time.Now()
		if err := s.step(ctx, start); err != nil {
			return err
		}
		// A step looks at every title. Resting lets results gather, so that a thousand of them do not take a
		// thousand steps.
		time.Sleep(min(20*time.Since(start), 250*time.Millisecond))
	}
	return nil
}

func (s *Server) observe(found survey) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := checkCount(found.Files); err != nil && !s.Ready() {
		return err
	}
	s.lineup.Observe(found.Scan)
	troubles := map[string]bool{}
	for _, err := range found.troubles {
		if troubles[err.Error()] = true; !s.troubles[err.Error()] {
			s.config.Log.Error("skipped " + err.Error())
		}
	}
	s.troubles = troubles
	if !s.checked && found.library == s.watcher.library.Load() {
		s.checked = true
		for _, warning := range s.library.strayTitles(found.Files) {
			s.config.Log.Warn(warning)
		}
	}
	return nil
}

func (s *Server) step(ctx context.Context, now time.Time) error {
	if err := s.act(ctx, now); err != nil {
		return err
	}
	if err := s.retime(now); err != nil {
		return err
	}
	return s.tell(now)
}

// act does what the lineup asks for.
func (s *Server) act(ctx context.Context, now time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.findDamage()
	s.divideTotal()
	defer s.divideTotal()
	for actions := s.lineup.Step(now); len(actions) > 0; actions = s.lineup.Step(now) {
		for _, action := range actions {
			if err := s.perform(ctx, action, now); err != nil {
				return err
			}
		}
	}
	if s.lineup.WantsScan(now) {
		s.watcher.nudges.raise()
	}
	return nil
}

// tell brings the catalogue up to date.
func (s *Server) tell(now time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	becomesReady := s.lineup.Ready() && !s.Ready()
	if err := s.publish(now, becomesReady); err != nil {
		return err
	}
	if becomesReady {
		s.announce()
	}
	return nil
}

func (s *Server) announce() {
	s.config.OnAir()
	if s.air.count() == 0 && len(s.library.Paths) > 0 {
		s.config.Log.Info("no film is on the air yet; one that is copied into the library will go on it")
	}
	s.config.Log.Info("ready", "titles", s.air.count(), "key", s.config.Identity.Key())
	s.ready.Store(true)
	s.tidy.raise()
}
