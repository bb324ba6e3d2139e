package viewer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/quality"
	"pbstream/internal/tuner"
)

// NoCap is above every layer.
const NoCap = tuner.NoCap

// usualLead is no less than players ask of Choose.
const usualLead = 500 * time.Millisecond

// Wish is what a viewer asks of a title. One without layers disregards all but the Way.
type Wish struct {
	Quality string        // the highest to play, as LayerNamed reads it; empty for the best
	MaxWait time.Duration // how long the start may be put off for a better quality
	Whole   bool          // nobody watches, so every part waits for the best quality allowed
	Way     Way
}

func (w Wish) resolve(t catalog.Title, config Config) (wish tuner.Wish, err error) {
	usual := config.Wish
	wish = tuner.Wish{Cap: NoCap, MaxWait: cmp.Or(w.MaxWait, usual.MaxWait), Whole: w.Whole, Lead: usualLead}
	if w.Quality != "" {
		wish.Cap, err = LayerNamed(t, w.Quality)
	} else if layer, err := LayerNamed(t, usual.Quality); err == nil && usual.Quality != "" {
		wish.Cap = layer
	}
	if layers := quality.Of(t); w.Whole && !config.Bandwidth.IsZero() { // it would wait for good for a channel that is too fast
		offers := layers.Offers(config.Bandwidth.For(layers.MeanRate()))
		for wish.Cap = min(wish.Cap, layers.Top()); wish.Cap > 0 && !offers[wish.Cap].Fits; {
			wish.Cap--
		}
	}
	return wish, err
}

// UnknownQualityError means that a title has no quality of some name.
type UnknownQualityError struct {
	Title, Quality string
	Known          []string
}

func (e *UnknownQualityError) Error() string {
	return fmt.Sprintf("%q has no quality %q; choose lowest, best, or one of: %s", e.Title, e.Quality, strings.Join(e.Known, ", "))
}

// LayerNamed returns the layer that a name stands for: "lowest", "best", or a label in any letter case. A figure
// with the labels' unit, such as 480p, stands for the best layer that does not exceed it, or else the lowest.
func LayerNamed(t catalog.Title, name string) (int, error) {
	var labels []string
	for _, l := range t.Layers()[:len(quality.Of(t).Plans)] {
		labels = append(labels, l.Label)
	}
	name = strings.TrimSpace(name)
	switch exact := slices.IndexFunc(labels, func(label string) bool { return strings.EqualFold(label, name) }); {
	case exact >= 0:
		return exact, nil
	case len(labels) == 1 || strings.EqualFold(name, "lowest"):
		return 0, nil
	case strings.EqualFold(name, "best"):
		return len(labels) - 1, nil
	}
	layer := -1
	most, unit, ok := figure(name)
	for i, label := range labels {
		if value, its, isFigure := figure(label); ok && isFigure && its == unit {
			if layer = max(layer, 0); value <= most {
				layer = i
			}
		}
	}
	if layer < 0 {
		return 0, &UnknownQualityError{Title: t.Name, Quality: name, Known: labels}
	}
	return layer, nil
}

// figure splits a label such as "720p" or "12.5 fps".
func figure(label string) (value float64, unit string, ok bool) {
	unit = strings.TrimLeft(label, "0123456789.")
	value, err := strconv.ParseFloat(label[:len(label)-len(unit)], 64)
	return value, strings.ToLower(strings.TrimSpace(unit)), err == nil
}
