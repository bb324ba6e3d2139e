package units

import (
	"encoding"
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func parses[T comparable, P interface {
	*T
	encoding.TextUnmarshaler
}](t *testing.T, good map[string]T, bad map[string]string) {
	t.Helper()
	for text, want := range good {
		var got T
		if err := P(&got).UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
	for text, hint := range bad {
		if err := P(new(T)).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), hint) {
			t.Errorf("%q: got %v, want an error with %q", text, err, hint)
		}
	}
}

func TestRates(t *testing.T) {
	parses(t, map[string]Rate{
		"60M": {Bits: 60e6}, "800k": {Bits: 800e3}, "1.5Gbit": {Bits: 1.5e9}, "60 Mbps": {Bits: 60e6}, " 2 mbit/s ": {Bits: 2e6},
		"64K": {Bits: 64e3}, "9600bps": {Bits: 9600}, "15x": {Multiple: 15}, "2.5 X": {Multiple: 2.5}, "4×": {Multiple: 4},
	}, map[string]string{
		"60": "60M", "": "like 60M", "0x": "above zero", "-4x": "above zero", "8MB/s": "bytes", "8MB": "bytes",
		"1,5M": "unknown unit", "NaN": "not a rate", "1e9": "unknown unit", "9000T": "between", "0.1bit": "between",
	})
}

func TestTimes(t *testing.T) {
	parses(t, map[string]Time{
		"90s": Time(90 * time.Second), "1h30m": Time(90 * time.Minute), "1:30:00": Time(90 * time.Minute), "1:30": Time(90 * time.Second),
		"90:00": Time(90 * time.Minute), "0:00:01.5": Time(1500 * time.Millisecond), "1 h 30 min": Time(90 * time.Minute), "0": 0,
	}, map[string]string{"90": "like 90s", "1:75": "not a time", "-2m": "not a time", "": "not a time", "9999999h": "not a time"})
}

func TestSizesAndShares(t *testing.T) {
	parses(t, map[string]Bytes{"20G": 20e9, "500 MB": 500e6, "1.5GiB": 3 << 29, "100B": 100}, map[string]string{"20": "like 20G", "0G": "size", "3X": "size"})
	parses(t, map[string]Share{"2%": 0.02, "0": 0, "50 %": 0.5}, map[string]string{"0.5": "like 2%", "101%": "percentage", "-1%": "percentage"})
}

func TestPrinting(t *testing.T) {
	got := fmt.Sprint(BitsPerSecond(74_960_000), "|", Bytes(4_500_000_000), "|", Share(0.025), "|", Clock(5405*time.Second), "|", Wait(843*time.Millisecond), "|", Wait(200*time.Second))
	if want := "75 Mb/s|4.5 GB|2.5%|1:30:05|0.84 s|3 min 20 s"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRateReadsWhatItPrints(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		rate := Rate{Bits: BitsPerSecond(rapid.Int64Range(1, int64(MaxRate)).Draw(t, "bits"))}
		if again, err := ParseRate(rate.String()); err != nil || again != rate {
			t.Fatalf("%v came back as %v, %v", rate, again, err)
		}
	})
}
