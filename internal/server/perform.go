package server

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/units"
)

// job holds what a lineup.Job stands for, as far as it has come.
type job struct {
	file   lineup.File
	cancel context.CancelFunc
	pack   *store.Pack
	title  *title
}

// perform carries out an action. The caller holds the lock.
func (s *Server) perform(ctx context.Context, action lineup.Action, now time.Time) error {
	log := s.config.Log
	switch a := action.(type) {
	case lineup.Measure:
		s.launch(ctx, a.Job, a.File, func(ctx context.Context) error { return s.measure(ctx, a) })
	case lineup.Prepare:
		s.launch(ctx, a.Job, a.File, func(ctx context.Context) error { return s.prepare(ctx, a) })
	case lineup.Start:
		if err := s.start(a); err != nil {
			s.lineup.Failed(a.Job, About(s.jobs[a.Job].file.Path, err), true, now) // titles that leave make room
		}
	case lineup.Rename:
		s.air.rename(s.jobs[a.Job].title, a.To)
		s.edition.wrong = true
		log.Info("renamed", "title", a.To, "from", a.From)
	case lineup.Withdraw:
		s.air.withdraw(s.jobs[a.Job].title)
		s.edition.wrong = true
		log.Info("out of the catalogue, as "+a.Reason, "title", a.Name, "channels_stop_in", units.Wait(a.For))
	case lineup.Thin:
		s.jobs[a.Job].title.thinned.Store(int64(a.After))
	case lineup.Release:
		if j := s.jobs[a.Job]; j != nil && j.title != nil {
			log.Info("off the air", "title", j.title.entry.Name)
		}
		s.release(a.Job)
	case lineup.Report:
		switch {
		case a.Initial && a.File.Named:
			return a.Err
		case a.OnAir:
			log.Error("the pack on the air stays, as no new one can be made of " + a.Err.Error())
		default:
			log.Error("skipped " + a.Err.Error())
		}
	}
	return nil
}

// launch runs work beside the reconciler. The packer decides whose turn it is.
func (s *Server) launch(ctx context.Context, id lineup.Job, file lineup.File, work func(context.Context) error) {
	ctx, cancel := context.WithCancel(ctx)
	s.jobs[id] = &job{file: file, cancel: cancel}
	s.workers.Go(func() {
		defer cancel()
		defer s.stir.raise()
		if err := work(ctx); err != nil && ctx.Err() == nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.lineup.Failed(id, err, mayPass(err), time.Now())
		}
	})
}

func (s *Server) measure(ctx context.Context, a lineup.Measure) error {
	extent, err := s.config.Packer.measure(ctx, a)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.extents[a.File.Path] = extent.Item
	s.lineup.Measured(a.Job, extentOf(extent))
	return nil
}

func (s *Server) prepare(ctx context.Context, a lineup.Prepare) error {
	pack, err := s.config.Packer.prepare(ctx, a)
	if err != nil {
		return err
	}
	if a.Recipe.Delivery.OnRequest() && pack.Plan.Graph.Branches() {
		pack.Close()
		return About(a.File.Path, errors.New("a branching title cannot be sent on demand; use --delivery auto, or give it `delivery: broadcast` under `titles` in the config"))
	}
	made := packOf(a.Name, pack)
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.jobs[a.Job]
	if j == nil {
		return pack.Close()
	}
	j.pack = pack
	s.lineup.Prepared(a.Job, made)
	return nil
}

func (s *Server) start(a lineup.Start) (err error) {
	j := s.jobs[a.Job]
	var same *title
	if a.Replaces != 0 {
		same = s.jobs[a.Replaces].title
		s.release(a.Replaces)
		s.edition.wrong = true
	}
	if s.air.count() >= catalog.MaxTitles {
		return fmt.Errorf("the catalogue is full at %d titles; share them between servers", catalog.MaxTitles)
	}
	if j.title, err = s.air.put(a.Name, j.pack, a.Recipe, same, s.config.Log.With("title", a.Name)); err != nil {
		return err
	}
	s.edition.stale = true
	if entry := j.title.entry; j.title.request != nil {
		s.config.Log.Info("offered", "title", a.Name, "length", units.Clock(entry.Plan.Duration), "delivery", entry.Delivery)
	} else if j.title.seat == nil {
		s.logOnAir(j.title)
	} else if told := j.title.seat.Told; told != nil {
		s.lineup.Retimed(a.Job, lineup.Channels(told))
	}
	return nil
}

func (s *Server) logOnAir(t *title) {
	s.config.OnAir()
	p := t.entry.Plan
	var waits []string
	for _, class := range p.Classes {
		waits = append(waits, fmt.Sprintf("%s at %v", units.Wait(p.Delay(p.Lanes(class))), class))
	}
	entry, log := t.entry, s.config.Log.With("title", t.entry.Name)
	if entry.Prefix > 0 {
		log = log.With("prefix", units.Clock(entry.Prefix))
	}
	if labels := labelsOf(entry); len(labels) > 0 {
		log = log.With("layers", strings.Join(labels, ", "))
	}
	log.Info("on the air", "length", units.Clock(p.PlayTime()), "rate", entry.Rate(), "channels", entry.Channels(),
		"groups", s.config.Groups.At(entry.FirstGroup), "wait", strings.Join(waits, ", "))
}

func (s *Server) release(id lineup.Job) {
	j := s.jobs[id]
	if j == nil {
		return
	}
	delete(s.jobs, id)
	j.cancel()
	if j.title != nil {
		s.air.stop(j.title)
	}
	if j.pack != nil {
		j.pack.Close()
	}
}

func (s *Server) findDamage() {
	for id, j := range s.jobs {
		if j.title != nil && j.pack.BadSymbols() > 0 && s.lineup.Damaged(id) {
			s.config.Log.Warn("the pack is damaged; packing again", "title", j.title.entry.Name)
		}
	}
}
