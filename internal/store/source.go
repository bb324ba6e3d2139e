package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/titlefile"
)

// Source is a film or a title file, and the way it is to be packed.
type Source struct {
	Path     string
	Settings plan.Settings
	media.Treatment
	// Sidecars are the subtitle files that may belong to the film. If it is nil, the film's folder is searched, which
	// for every film of a large folder is slow.
	Sidecars []string
}

// Material is a source made ready for planning and packing.
type Material struct {
	Film  *media.Film // the base layer
	Notes []string    // what was left out or converted

	graph     *plan.Graph // its paths or entry points, if it has any
	branching *titlefile.Branching
}

// Open reads a source, and converts it in a folder if need be. The caller must close the material.
func (s Source) Open(ctx context.Context, workDir string, progress Progress) (m Material, err error) {
	options := media.Options{
		Transcode: s.Transcode, WorkDir: workDir,
		Progress: func(done, total time.Duration) { progress.report("converting", float64(done)/float64(max(total, 1))) },
	}
	title, err := s.title()
	films := title.Files()
	switch {
	case err != nil:
		return m, err
	case title.Branching != nil:
		return s.openBranching(ctx, title.Branching, options)
	case len(films) > 1:
		m.Film, err = media.OpenRenditions(ctx, films, options)
	case len(s.Ladder) > 0:
		m.Film, err = media.OpenLadder(ctx, films[0], s.Ladder, options)
	case s.FrameLayers:
		m.Film, err = media.OpenFrames(ctx, films[0], options)
	default:
		m.Film, err = media.Open(ctx, films[0], options)
	}
	if errors.Is(err, media.ErrNoLayers) { // a setting for a whole library meets films that it does not suit
		m.Notes = []string{"it goes on the air without layers: " + err.Error()}
		m.Film, err = media.Open(ctx, films[0], options)
	}
	if err != nil {
		return Material{}, err
	}
	m.Notes = append(m.Notes, m.Film.Notes()...)
	if err := m.findEntries(s.Settings); err != nil {
		return Material{}, errors.Join(err, m.Close())
	}
	return m, nil
}

// title returns what the source's title file says, or what one for a lone film would.
func (s Source) title() (titlefile.Title, error) {
	if !titlefile.Is(s.Path) {
		return titlefile.Title{Renditions: []string{s.Path}}, nil
	}
	return titlefile.Read(s.Path)
}

// films returns the files that hold the source's pictures and sound.
func (s Source) films() ([]string, error) {
	title, err := s.title()
	return title.Files(), err
}

// Close closes the films and removes what was converted.
func (m Material) Close() error { return m.Film.Close() }

// Layers returns the streams of the base and then of the upper layers.
func (m Material) Layers() []*media.Film { return append([]*media.Film{m.Film}, m.Film.Upper()...) }

// Shareable says why the material cannot go on shared channels.
func (m Material) Shareable() error {
	if m.branching != nil {
		return errors.New("it branches, which windows scheduling does not take; plan and serve it with --scheme ohpb")
	}
	if len(m.Film.Upper()) > 0 {
		return errors.New("it has layers, which windows scheduling does not take; plan and serve it with --scheme ohpb")
	}
	return nil
}

// Plan returns the title with each layer's plan. It has no name, roots or groups yet.
func (m Material) Plan(settings plan.Settings) (t catalog.Title, err error) {
	t.Stacking = map[media.Layering]catalog.Stacking{media.Rungs: catalog.Ladder, media.Frames: catalog.Frames}[m.Film.Layering()]
	if err := m.Shareable(); err != nil && settings.Shared {
		return t, err
	}
	if err := m.checkGraph(settings); err != nil {
		return t, err
	}
	if len(m.Film.Upper()) > 0 || m.Title().Graph != nil { // a setting for a whole library meets titles that it does not suit
		settings.Prefix = 0
	}
	for i, film := range m.Layers() {
		curve := Curve(film)
		if i == 0 {
			curve = m.Title()
		}
		solved, err := settings.Plan(curve)
		switch {
		case err != nil && t.Stacking != catalog.Unlayered:
			return t, fmt.Errorf("the layer for %s: %w", film.Label(), err)
		case err != nil:
			return t, err
		case i == 0:
			t.Plan, t.Label = solved, film.Label()
		default:
			t.Upper = append(t.Upper, catalog.Layer{Plan: solved, Label: film.Label()})
		}
	}
	return t, nil
}

// Curve returns a film's bytes against time, as the planner takes them.
func Curve(film *media.Film) plan.Title {
	t := plan.Title{Duration: film.Duration().Truncate(time.Microsecond), Size: film.Size()}
	for _, f := range film.Fragments() {
		t.Curve = append(t.Curve, plan.Point{Offset: f.Offset, Due: f.Due})
	}
	return t
}
