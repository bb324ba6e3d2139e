package monitoring

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// site is a server with a film, a silent feed and Prometheus beside it, an edge, and two daemons that have played the film.
type site struct {
	prometheus
	server, edge, clean, lossy *rig.Service
	cleanName, lossyName       string // their instance labels
}

const loss = 0.1

func newSite(t *testing.T) (s site) {
	mediatest.Need(t, "prometheus")
	lan := lab.New(t, lab.Options{})
	server, clean, lossy := rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
	server.SetGSO(false)
	lossy.SetLoss(loss)
	s.cleanName, s.lossyName = clean.IPv4.String()+":8471", lossy.IPv4.String()+":8471"
	edge := rig.On(t, lan.AddHost())
	serverName, edgeName := server.IPv4.String()+":8470", edge.IPv4.String()+":8470"
	s.prometheus = startPrometheus(t, server, `"127.0.0.1:8470"`, fmt.Sprintf("%q, %q", serverName, edgeName),
		`"127.0.0.1:8471"`, fmt.Sprintf("%q, %q", s.cleanName, s.lossyName))

	film := filepath.Join(t.TempDir(), `a "film".mp4`)
	mediatest.Make(t, film, mediatest.Spec{Duration: 8 * time.Second, Swing: true})
	s.server = server.Serve(film, "--http", serverName, "--total-bandwidth", "50M", "--join-latency", "400ms",
		"--live", "news=udp://127.0.0.1:5000")
	s.edge = edge.Edge("--origin", serverName, "--http", edgeName)
	s.clean, s.lossy = clean.Daemon("--http", ":8471"), lossy.Daemon("--http", ":8471", "--one-way")
	// A rate needs a sample from before the event.
	s.await(t, "sum(up) == 4")
	for _, daemon := range []*rig.Service{s.clean, s.lossy} {
		daemon.Lists("film")
		if status, body := daemon.Get("/titles/a%20%22film%22/stream.mp4"); status != http.StatusOK {
			t.Fatal(status, body)
		}
	}
	s.await(t, "count(pbclient_start_delay_seconds_count == 1 and pbclient_viewings == 0) == 2")
	return s
}

func TestPrometheusWatchesARealServerAndItsViewers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	t.Run("metrics follow the conventions", s.checkConventions)
	t.Run("panels tell the truth", s.checkValues)
	t.Run("every panel has data", s.checkPanels)
	t.Run("every alert finds its metrics", s.checkAlerts)
	t.Run("the docs name real metrics", s.checkDocs)
	s.await(t, `ALERTS{alertname="PbserverFeedSilent", title="news"}`)
	s.server.Kill()
	s.await(t, `ALERTS{alertname="PbserverDown"}`)
	s.await(t, `ALERTS{alertname="PbserverEdgeHasNoOrigin"}`)
}

var (
	// A title's name is bounded by the catalogue's size, a class by the config, and the others are lists in the code.
	boundedLabels = []string{"title", "class", "layer", "le", "cause", "use", "verdict", "direction", "route", "reason", "form", "kind", "way"}
	ownMetric     = regexp.MustCompile(`\bpb(?:server|client)_[a-z_]+`)
)

func (s site) checkConventions(t *testing.T) {
	for _, service := range []*rig.Service{s.server, s.edge, s.clean} {
		_, text := service.Get("/metrics")
		promtool(t, text, "check", "metrics")
	}
	for _, line := range s.history(t, `{__name__=~"pb.*"}`) {
		for label := range line.labels {
			if !slices.Contains(boundedLabels, label) && !slices.Contains([]string{"__name__", "job", "instance"}, label) {
				t.Errorf("%s has the label %s; if its values are bounded, add it to boundedLabels", line.labels["__name__"], label)
			}
		}
	}
}

var legendLabel = regexp.MustCompile(`{{(\w+)}}`)

func (s site) checkPanels(t *testing.T) {
	for _, d := range dashboards(t) {
		variable := d.Templating.List[1]
		metric := strings.TrimSuffix(strings.TrimPrefix(variable.Query, "label_values("), ", instance)")
		if len(s.history(t, metric)) == 0 {
			t.Errorf("%s: %s offers no machine", d.Title, variable.Query)
		}
		for _, panel := range d.Panels {
			if len(panel.Targets) == 0 && panel.Type != "row" {
				t.Errorf("%s, %s: no query", d.Title, panel.Title)
			}
			for _, target := range panel.Targets {
				if fault := s.fault(t, target.Expr, target.LegendFormat, variable.AllValue); fault != "" {
					t.Errorf("%s, %s: %s\n%s", d.Title, panel.Title, fault, target.Expr)
				}
			}
		}
	}
}

// fault returns what is wrong with a panel's query, or nothing.
func (s site) fault(t *testing.T, expr, legend, everyMachine string) string {
	lines := s.history(t, expand(expr, everyMachine))
	if len(lines) == 0 {
		return "no data"
	}
	if len(s.history(t, expand(expr, "nobody"))) > 0 {
		return "the choice of machine is ignored"
	}
	names := map[string]bool{}
	for _, line := range lines {
		for _, label := range legendLabel.FindAllStringSubmatch(legend, -1) {
			if line.labels[label[1]] == "" {
				return "the legend's " + label[0] + " is empty"
			}
		}
		names[legendLabel.ReplaceAllStringFunc(legend, func(label string) string { return line.labels[strings.Trim(label, "{}")] })] = true
	}
	if len(names) < len(lines) {
		return "several lines have one name"
	}
	return ""
}

// firstQuery returns that of the panel with the title.
func firstQuery(t *testing.T, title, instance string) string {
	t.Helper()
	for _, d := range dashboards(t) {
		for _, panel := range d.Panels {
			if panel.Title == title {
				return "(" + expand(panel.Targets[0].Expr, instance) + ")"
			}
		}
	}
	t.Fatalf("there is no panel %q", title)
	return ""
}

func (s site) checkValues(t *testing.T) {
	wait := s.clean.Metric("pbclient_start_delay_seconds_sum")
	for _, want := range []struct {
		panel, instance string
		from, to        float64
	}{
		{"Titles on the air", ".+", 2, 2},
		{"Edges", ".+", 1, 1},
		{"Prefixes", ".+", 1, 1},
		{"Slowest title", ".+", 0.97, 1.03},
		{"Sending", ".+", 7.5 * s.server.Metric("pbserver_planned_bytes_per_second"), 8.5 * s.server.Metric("pbserver_planned_bytes_per_second")},
		{"Mean wait", s.cleanName, 0.99 * wait, 1.01 * wait},
		{"Loss by viewer", s.lossyName, loss / 2, loss * 2},
	} {
		s.await(t, fmt.Sprintf("%s >= %g <= %g", firstQuery(t, want.panel, want.instance), want.from, want.to))
	}
	// A busy machine makes the server skip packets, or a viewer drop them, and that is real loss.
	excused := s.server.Metric("pbserver_skipped_packets_total") + s.clean.Metric("pbclient_dropped_packets_total")
	if lines := s.history(t, firstQuery(t, "Loss by viewer", s.cleanName)+fmt.Sprint(" > ", loss/2)); len(lines) > 0 && excused == 0 {
		t.Errorf("the viewer without loss shows %v", lines)
	}
}

var comparison = regexp.MustCompile(` (==|>=|>|<) `)

// checkAlerts makes every comparison give 0 or 1, so that no result means a metric or a label that does not exist.
func (s site) checkAlerts(t *testing.T) {
	for _, a := range alerts(t) {
		for part := range strings.SplitSeq(a.Expr, " unless on (job, instance) ") {
			if len(s.history(t, comparison.ReplaceAllString(part, " $1 bool "))) == 0 {
				t.Errorf("%s: nothing matches %s", a.Alert, part)
			}
		}
	}
}

func (s site) checkDocs(t *testing.T) {
	for _, name := range ownMetric.FindAllString(read(t, deployed("../docs/monitoring.md")), -1) {
		if len(s.history(t, name+" or "+name+"_count")) == 0 {
			t.Errorf("there is no metric %s", name)
		}
	}
}
