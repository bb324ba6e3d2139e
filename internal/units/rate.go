// Package units reads and prints the quantities that people type: rates, times, sizes and shares.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// BitsPerSecond is a rate on the wire, IP headers included.
type BitsPerSecond int64

// MaxRate is the greatest rate that can be typed. It keeps all arithmetic on rates within 64 bits.
const MaxRate BitsPerSecond = 1e12

// Time returns how long the bytes take at this rate, rounded up so that the rate is never exceeded.
func (r BitsPerSecond) Time(bytes int) time.Duration {
	return time.Duration(math.Ceil(float64(bytes) * 8 * float64(time.Second) / float64(r)))
}

func (r BitsPerSecond) String() string { return withPrefix(float64(r)) + "b/s" }

// MeanRate returns the rate at which the bytes pass in the given time, and at least one bit a second.
func MeanRate(bytes int64, in time.Duration) BitsPerSecond {
	return BitsPerSecond(min(max(1, float64(bytes)*8/in.Seconds()), float64(MaxRate)))
}

// Rate is either absolute or a multiple of a title's mean bit rate. The zero Rate means "not given".
type Rate struct {
	Bits     BitsPerSecond
	Multiple float64
}

// ParseRate reads "60M", "800k", "1.5Gbit", "60 Mbps" or "15x".
func ParseRate(text string) (Rate, error) {
	value, unit, ok := splitNumber(text)
	switch {
	case !ok || value <= 0:
		return Rate{}, fmt.Errorf("%q is not a rate above zero; write it like 60M, 800k or 15x", text)
	case unit == "":
		return Rate{}, fmt.Errorf("%q has no unit; write %[2]gM for megabits a second, or %[2]gx for a multiple of the title's bit rate", text, value)
	case strings.HasSuffix(unit, "B") || strings.HasSuffix(unit, "B/s") || strings.HasSuffix(unit, "Bps"):
		return Rate{}, fmt.Errorf("%q counts bytes, but rates are in bits a second; multiply by 8 and write it like 60M", text)
	}
	unit = strings.ToLower(unit)
	if unit == "x" || unit == "×" {
		if value > 1e6 {
			return Rate{}, fmt.Errorf("%q is above the limit of 1000000x", text)
		}
		return Rate{Multiple: value}, nil
	}
	for _, suffix := range []string{"bits/s", "bit/s", "b/s", "bps", "bits", "bit", "b"} {
		if prefix, found := strings.CutSuffix(unit, suffix); found {
			unit = prefix
			break
		}
	}
	scale, known := decimalPrefixes[unit]
	bits := math.Round(value * scale)
	switch {
	case !known:
		return Rate{}, fmt.Errorf("%q has an unknown unit; write it like 60M, 800k, 1.5Gbit or 15x", text)
	case bits < 1 || bits > float64(MaxRate):
		return Rate{}, fmt.Errorf("%q is not between 1 b/s and %v", text, MaxRate)
	}
	return Rate{Bits: BitsPerSecond(bits)}, nil
}

// UnmarshalText is ParseRate for flags and config files.
func (r *Rate) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRate(string(text))
	return err
}

// IsZero reports whether no rate was given.
func (r Rate) IsZero() bool { return r == Rate{} }

// For returns the absolute rate for a title with the given mean bit rate.
func (r Rate) For(mean BitsPerSecond) BitsPerSecond {
	if r.Multiple == 0 {
		return r.Bits
	}
	return BitsPerSecond(min(r.Multiple*float64(mean), float64(MaxRate)))
}

// String returns the rate as ParseRate reads it.
func (r Rate) String() string {
	if r.Multiple != 0 {
		return strconv.FormatFloat(r.Multiple, 'f', -1, 64) + "x"
	}
	value, prefix := scaled(float64(r.Bits))
	if prefix == "" {
		prefix = "bit"
	}
	return strconv.FormatFloat(value, 'f', -1, 64) + prefix
}
