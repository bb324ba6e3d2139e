package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

var decimalPrefixes = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}

// splitNumber cuts text into a leading decimal number and the unit behind it.
func splitNumber(text string) (value float64, unit string, ok bool) {
	text = strings.TrimSpace(text)
	rest := strings.TrimLeft(text, "0123456789.")
	value, err := strconv.ParseFloat(text[:len(text)-len(rest)], 64)
	return value, strings.TrimSpace(rest), err == nil
}

func scaled(value float64) (float64, string) {
	for _, prefix := range []string{"T", "G", "M", "k"} {
		if scale := decimalPrefixes[strings.ToLower(prefix)]; value >= scale {
			return value / scale, prefix
		}
	}
	return value, ""
}

// withPrefix prints three significant digits, a space and an SI prefix.
func withPrefix(value float64) string {
	value, prefix := scaled(value)
	return threeDigits(value) + " " + prefix
}

func threeDigits(value float64) string {
	if value >= 100 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 3, 64)
}

// Bytes is a size on disk.
type Bytes int64

// UnmarshalText reads "20G", "500 MB" or "1.5GiB".
func (b *Bytes) UnmarshalText(text []byte) error {
	value, unit, ok := splitNumber(string(text))
	prefix, binary := strings.CutSuffix(strings.TrimSuffix(strings.ToLower(unit), "b"), "i")
	scale, known := decimalPrefixes[prefix]
	if binary {
		scale = math.Pow(1024, math.Round(math.Log10(scale)/3))
	}
	if !ok || !known || unit == "" || value*scale < 1 || value*scale > 1e18 {
		return fmt.Errorf("%q is not a size; write it like 20G or 500MB", text)
	}
	*b = Bytes(value * scale)
	return nil
}

func (b Bytes) String() string { return withPrefix(float64(b)) + "B" }

// Share is a part of a whole, from 0 to 1.
type Share float64

// UnmarshalText reads "2%". A bare number other than 0 is refused, as 0.5 could mean two things.
func (s *Share) UnmarshalText(text []byte) error {
	value, unit, ok := splitNumber(string(text))
	if !ok || value > 100 || (unit != "%" && (unit != "" || value != 0)) {
		return fmt.Errorf("%q is not a percentage; write it like 2%%", text)
	}
	*s = Share(value / 100)
	return nil
}

func (s Share) String() string { return threeDigits(float64(s)*100) + "%" }
