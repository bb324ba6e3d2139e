// Package monitoring tests deploy's scrape config, alerts and dashboards with a real Prometheus.
package monitoring

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

func deployed(name string) string { return filepath.Join(mediatest.Root(), "deploy", name) }

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func readYAML[T any](t *testing.T, name string) (value T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(read(t, deployed(name))), &value); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return value
}

func promtool(t *testing.T, input string, args ...string) {
	t.Helper()
	mediatest.Need(t, "promtool")
	cmd := exec.CommandContext(t.Context(), "promtool", args...)
	cmd.Stdin = strings.NewReader(input)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, output)
	}
}

type alert struct {
	Alert, Expr string
	Annotations struct{ Summary, Action string }
}

func alerts(t *testing.T) (all []alert) {
	t.Helper()
	for _, group := range readYAML[struct{ Groups []struct{ Rules []alert } }](t, "prometheus/pbstream-alerts.yml").Groups {
		all = append(all, group.Rules...)
	}
	if len(all) == 0 {
		t.Fatal("there are no alerts")
	}
	return all
}

type dashboard struct {
	Title  string
	Panels []struct {
		Title, Type string
		Targets     []struct{ Expr, LegendFormat string }
	}
	Templating struct {
		List []struct{ Name, Query, AllValue string }
	}
}

func dashboards(t *testing.T) []dashboard {
	t.Helper()
	paths, _ := filepath.Glob(deployed("grafana/dashboards/*.json"))
	if len(paths) < 2 {
		t.Fatalf("the dashboards are %v", paths)
	}
	all := make([]dashboard, len(paths))
	for i, path := range paths {
		if err := json.Unmarshal([]byte(read(t, path)), &all[i]); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
	}
	return all
}

func TestPromtoolAcceptsTheConfigAndTheAlertsCases(t *testing.T) {
	t.Parallel()
	promtool(t, "", "check", "config", deployed("prometheus/prometheus.yml"))
	promtool(t, "", "test", "rules", deployed("prometheus/pbstream-alerts.test.yml"))
}

func TestEveryAlertHasACaseAnActionAndALineInTheDocs(t *testing.T) {
	cases := read(t, deployed("prometheus/pbstream-alerts.test.yml"))
	docs := read(t, deployed("../docs/monitoring.md"))
	for _, a := range alerts(t) {
		if a.Annotations.Summary == "" || a.Annotations.Action == "" {
			t.Errorf("%s needs a summary and an action", a.Alert)
		}
		if !strings.Contains(cases, "- alertname: "+a.Alert+"\n") {
			t.Errorf("%s has no case in which it fires", a.Alert)
		}
		if !strings.Contains(docs, "`"+a.Alert+"`") {
			t.Errorf("docs/monitoring.md lacks %s", a.Alert)
		}
	}
}

// Neither Grafana nor Docker runs in these tests, so this checks what their files say of each other.
func TestGrafanasFilesAgreeWithTheOthers(t *testing.T) {
	scraping := readYAML[struct {
		Global struct {
			Interval string `yaml:"scrape_interval"`
		}
	}](t, "prometheus/prometheus.yml")
	source := readYAML[struct {
		Datasources [1]struct {
			URL  string
			Data struct {
				Interval string `yaml:"timeInterval"`
			} `yaml:"jsonData"`
		}
	}](t, "grafana/provisioning/datasources/pbstream.yaml").Datasources[0]
	if source.Data.Interval != scraping.Global.Interval {
		t.Errorf("Grafana expects a scrape every %q, and Prometheus makes one every %q", source.Data.Interval, scraping.Global.Interval)
	}
	folder := readYAML[struct {
		Providers [1]struct{ Options struct{ Path string } }
	}](t, "grafana/provisioning/dashboards/pbstream.yaml").Providers[0].Options.Path
	services := readYAML[struct {
		Services map[string]struct{ Command, Volumes []string }
	}](t, "compose.yaml").Services
	if mounts := strings.Join(services["grafana"].Volumes, " "); !strings.Contains(mounts, "./grafana/dashboards:"+folder+":") {
		t.Errorf("Grafana looks in %s, and its container has %s", folder, mounts)
	}
	if line := strings.Join(services["prometheus"].Command, " "); !strings.Contains(line, "listen-address="+strings.TrimPrefix(source.URL, "http://")) {
		t.Errorf("Grafana asks %s, and Prometheus runs with %s", source.URL, line)
	}
}
