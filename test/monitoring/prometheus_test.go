package monitoring

import (
	"encoding/json"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/test/rig"
)

// prometheus is a running Prometheus.
type prometheus struct {
	client  *http.Client
	started time.Time
}

const prometheusAddress = "127.0.0.1:9090"

// startPrometheus runs deploy's config, with a scrape a second and the given pairs of old and new text.
func startPrometheus(t *testing.T, m *rig.Machine, edits ...string) prometheus {
	t.Helper()
	edit := strings.NewReplacer(append(edits, "15s", "1s")...)
	write(t, m.Path("prometheus.yml"), edit.Replace(read(t, deployed("prometheus/prometheus.yml"))))
	write(t, m.Path("pbstream-alerts.yml"), read(t, deployed("prometheus/pbstream-alerts.yml")))
	m.Start("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+prometheusAddress).
		Logs("Server is ready")
	return prometheus{m.HTTPClient(), time.Now()}
}

// series is what a graph would draw as one line.
type series struct {
	labels map[string]string
	values []float64 // finite, and at least one
}

// history evaluates an expression for every second since the start.
func (p prometheus) history(t *testing.T, expr string) (all []series) {
	t.Helper()
	response, err := p.client.PostForm("http://"+prometheusAddress+"/api/v1/query_range", url.Values{
		"query": {expr}, "step": {"1s"},
		"start": {p.started.Format(time.RFC3339Nano)}, "end": {time.Now().Format(time.RFC3339Nano)},
	})
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	var answer struct {
		Error string
		Data  struct {
			Result []struct {
				Metric map[string]string
				Values [][2]json.RawMessage
			}
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Error != "" {
		t.Fatalf("%s: %s (%v)", expr, answer.Error, err)
	}
	for _, result := range answer.Data.Result {
		s := series{labels: result.Metric}
		for _, point := range result.Values {
			value, err := strconv.ParseFloat(strings.Trim(string(point[1]), `"`), 64)
			if err == nil && !math.IsNaN(value) && !math.IsInf(value, 0) {
				s.values = append(s.values, value)
			}
		}
		if len(s.values) > 0 {
			all = append(all, s)
		}
	}
	return all
}

// await waits until an expression has had a result.
func (p prometheus) await(t *testing.T, expr string) {
	t.Helper()
	lab.Eventually(t, "Prometheus has "+expr, func() bool {
		time.Sleep(200 * time.Millisecond)
		return len(p.history(t, expr)) > 0
	})
}

// expand fills in a panel's variables as Grafana would.
func expand(expr, instance string) string {
	return strings.NewReplacer("$instance", instance, "$__rate_interval", "5s", "$__range", "1h").Replace(expr)
}
