// Package mergesim runs the policies of stream merging on lists of arrivals, and repeats the experiments of
// VanDeGrift's dissertation. Every schedule passes the checker before it is reported.
package mergesim

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pbstream/internal/textfile"
	"pbstream/internal/units"
)

const (
	// MaxArrivals bounds a file and an experiment.
	MaxArrivals = 1_000_000
	// MaxNumber bounds times and lengths. It has room for Unix times in microseconds.
	MaxNumber = 1e16
	maxBytes  = 128 << 20
)

var (
	missingCell   = regexp.MustCompile(`^(?:#[A-Z/0]+[!?]|#N/A|(?i:n/?a|null|none))$`)
	endsInNumber  = regexp.MustCompile(`[ =:][\d.]+$`)
	commaInNumber = regexp.MustCompile(`\d,\d`)
)

// Arrival is a line of a file, in the file's own unit.
type Arrival struct{ Time, Position float64 }

// Number is a bare number in any unit, or a time such as 90s or 1:30, which counts in seconds.
type Number float64

// UnmarshalText refuses what is negative or past MaxNumber.
func (n *Number) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		var t units.Time
		if t.UnmarshalText(text) != nil {
			return fmt.Errorf("%q is not a number; write it like 12.5, 90s or 1:30", textfile.Line(text, 40))
		}
		value = t.Duration().Seconds()
	}
	if !(value >= 0 && value <= MaxNumber) {
		return fmt.Errorf("%q is not between 0 and %g", textfile.Line(text, 40), MaxNumber)
	}
	*n = Number(math.Abs(value)) // not -0
	return nil
}

// Read returns the arrivals of a file that has a time on each line, and with positions also a position. It passes
// over empty lines, comments after #, and headings above the first arrival, which it returns too.
func Read(r io.Reader, positions bool) (arrivals []Arrival, headings []string, err error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, nil, err
	}
	if len(raw) > maxBytes {
		return nil, nil, fmt.Errorf("the file has more than %d MiB; use a part of it", maxBytes>>20)
	}
	text, _, err := textfile.DecodeLegacy(raw) // digits are the same in every code page
	if err != nil {
		return nil, nil, err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if cell := missingCell.FindString(strings.TrimSpace(line)); cell != "" {
			return nil, nil, fmt.Errorf("line %d: %q stands for a missing value; fill it in or remove the line", number, cell)
		}
		line, _, _ = strings.Cut(line, "#")
		fields := strings.FieldsFunc(line, separates)
		switch {
		case len(fields) == 0 || strings.HasPrefix(fields[0], "```"):
			continue
		case len(arrivals) == 0 && isHeading(fields[0]):
			headings = append(headings, textfile.Line([]byte(line), 40))
			continue
		case len(arrivals) == 0 && len(headings) > 0 && endsInNumber.MatchString(headings[len(headings)-1]):
			return nil, nil, fmt.Errorf("%q, above line %d, may be an arrival or a heading; remove its words, or put # before it", headings[len(headings)-1], number)
		case len(arrivals) == MaxArrivals:
			return nil, nil, fmt.Errorf("line %d: there are more than %d arrivals; use a part of them", number, MaxArrivals)
		}
		arrival, err := parse(textfile.Line([]byte(line), 40), fields, positions)
		if err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", number, err)
		}
		arrivals = append(arrivals, arrival)
	}
	if len(arrivals) == 0 {
		return nil, nil, errors.New("there is no arrival in it; write one on each line, such as 12.5")
	}
	return arrivals, headings, nil
}

// separates covers what spreadsheets put between and around cells, and spaces of no width.
func separates(r rune) bool {
	return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(`,;|"'()`, r)
}

func isHeading(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	_, err := strconv.ParseFloat(word, 64) // NaN and Inf are mistakes, not headings
	return unicode.IsLetter(first) && err != nil
}

func parse(line string, fields []string, positions bool) (Arrival, error) {
	want, what := 1, "one time"
	if positions {
		want, what = 2, "a time and a position"
	}
	if len(fields) > want && commaInNumber.MatchString(line) {
		return Arrival{}, fmt.Errorf("%q is not %s; write decimals with a point, and thousands without a separator", line, what)
	}
	if len(fields) != want {
		return Arrival{}, fmt.Errorf("%q is not %s; give each arrival a line of its own, with nothing else", line, what)
	}
	var numbers [2]Number
	for i, field := range fields {
		if err := numbers[i].UnmarshalText([]byte(field)); err != nil {
			return Arrival{}, err
		}
	}
	if numbers[1] > numbers[0] {
		return Arrival{}, fmt.Errorf("%q wants a position that the feed has not reached; the time comes first", line)
	}
	return Arrival{float64(numbers[0]), float64(numbers[1])}, nil
}
