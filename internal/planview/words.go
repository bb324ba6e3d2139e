package planview

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"pbstream/internal/units"
)

// Readable prints seconds as the tables do.
func Readable(seconds float64) string { return readable(seconds) }

// readable prints seconds to about three digits, in the unit that suits them.
// Ideal plans reach far below the nanosecond of a time.Duration.
func readable(seconds float64) string {
	whole := int64(math.Round(seconds))
	switch {
	case whole >= 3600:
		minutes := (whole + 30) / 60
		return twoUnits(minutes/60, "h", minutes%60, "min")
	case whole >= 100 || seconds == 60:
		return twoUnits(whole/60, "min", whole%60, "s")
	case seconds >= 0.09995 || seconds < 1e-9:
		return fmt.Sprintf("%.3g s", seconds)
	case seconds >= 0.9995e-3:
		return fmt.Sprintf("%.3g ms", seconds*1e3)
	case seconds >= 0.9995e-6:
		return fmt.Sprintf("%.3g µs", seconds*1e6)
	default:
		return fmt.Sprintf("%.3g ns", seconds*1e9)
	}
}

func twoUnits(large int64, largeUnit string, small int64, smallUnit string) string {
	if small == 0 {
		return fmt.Sprintf("%d %s", large, largeUnit)
	}
	return fmt.Sprintf("%d %s %d %s", large, largeUnit, small, smallUnit)
}

// multiple prints a rate as the flags take it.
func multiple(rate float64) string {
	if rate >= 1000 && rate < 1e9 {
		return strconv.FormatFloat(rate, 'f', 0, 64) + "x"
	}
	return strconv.FormatFloat(rate, 'g', 4, 64) + "x"
}

// rate prints a multiple of the play rate, and its bits a second where known.
func (v View) rate(times float64) string {
	if v.PlayRate == 0 {
		return multiple(times)
	}
	return fmt.Sprintf("%s (%v)", multiple(times), units.BitsPerSecond(math.Round(times*float64(v.PlayRate))))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// heading names the title and the scheme.
func (v View) heading() string {
	scheme := printable(v.Scheme)
	switch v.Scheme {
	case "ohpb", "opb":
		scheme = strings.ToUpper(v.Scheme)
	case "hero":
		scheme = "HeRO"
	case "broadcatch":
		scheme = "BroadCatch"
	}
	return subject(scheme, v.Name, v.Duration.Seconds())
}

func subject(scheme, name string, seconds float64) string {
	if name == "" {
		return fmt.Sprintf("%s plan for a title of %s", scheme, readable(seconds))
	}
	return fmt.Sprintf("%s plan for %s (%s)", scheme, printable(name), readable(seconds))
}

func (v View) serverSummary() string {
	return fmt.Sprintf("%s on %s of %s", v.rate(v.Bandwidth), count(v.channels(), "channel"), v.rate(v.ChannelRate))
}

// printable replaces whatever could drive a terminal, reorder a line or break
// an XML document. It keeps the two joiners, which some scripts spell with.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

// shorten cuts the middle out of a text that is over so many characters.
func shorten(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	tail := most / 3
	return string(runes[:most-tail-1]) + "…" + string(runes[len(runes)-tail:])
}
