package main

import (
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pbstream/internal/cli"
	"pbstream/internal/sim/mergesim"
)

func TestArrivalsAreScheduledFromAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "four.csv")
	if err := os.WriteFile(path, []byte("\ufeffarrival\r\n13\r\n0\r\n6\r\n7\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	trace, err := readTrace(slog.New(slog.DiscardHandler), path, 16)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		policy string
		asJSON bool
		want   string
	}{
		{"Optimal", true, `{"cost":38,"streams":[{"arrival":0,"parent":null,"length":16},{"arrival":6,"parent":0,"length":8},`},
		{"", true, `{"cost":38,`},
		{"optimal", false, "Cost: 38\n"},
		{"", false, "high-demand"},
	} {
		var out strings.Builder
		policies, err := choosePolicies(c.policy, mergesim.TitlePolicies)
		if err == nil {
			err = writeTrace(&out, trace, policies, c.policy != "", c.asJSON)
		}
		if err != nil || !strings.Contains(out.String(), c.want) {
			t.Errorf("%+v: got %s, %v", c, &out, err)
		}
	}
	if _, err := choosePolicies("diadic", mergesim.TitlePolicies); err == nil || !strings.Contains(err.Error(), `did you mean "dyadic"`) {
		t.Errorf("got %v", err)
	}
}

func TestPlacementFillsADiskAndNoMore(t *testing.T) {
	invocation, err := cli.Parse("pbserver", "", &program{}, strings.Fields("simulate placement --count 5 --disk 2G --json"))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := cli.Command[placementCommand](invocation).run(&out); err != nil {
		t.Fatal(err)
	}
	var config struct {
		Disk   int64
		Titles []struct{ Prefix float64 }
	}
	if err := json.Unmarshal([]byte(out.String()), &config); err != nil || config.Disk < 1.9e9 || config.Disk > 2e9 || len(config.Titles) != 5 {
		t.Errorf("got %s, %v", &out, err)
	}
}
