package rig

import (
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/lab"
)

// Service is a running server or daemon.
type Service struct {
	*Process
	URL    string // without the last slash
	Client *http.Client
}

var serviceURL = regexp.MustCompile(`http://[^/\s]+`)

// Serve starts `pbserver serve` on a free HTTP port, and waits until every title is on the air.
func (m *Machine) Serve(args ...string) *Service {
	m.tb.Helper()
	p := m.Start("pbserver", append([]string{"serve", "--http", "127.0.0.1:0"}, args...)...)
	return m.service(p, &p.Stderr)
}

// Daemon starts `pbclient daemon` on a free HTTP port, unless the arguments name one.
func (m *Machine) Daemon(args ...string) *Service {
	m.tb.Helper()
	p := m.Start("pbclient", append([]string{"daemon", "--http", "127.0.0.1:0"}, args...)...)
	return m.service(p, &p.Stdout)
}

func (m *Machine) service(p *Process, output *Buffer) *Service {
	m.tb.Helper()
	s := &Service{Process: p, Client: m.HTTPClient()}
	for deadline := time.Now().Add(hang); ; time.Sleep(10 * time.Millisecond) {
		if s.URL = serviceURL.FindString(output.String()); s.URL != "" {
			if status, _ := s.Get("/healthz"); status == http.StatusOK {
				return s
			}
		}
		if p.Exited() || time.Now().After(deadline) {
			m.tb.Fatalf("%v did not become healthy", p.cmd.Args[3:])
		}
	}
}

// Get returns the status and the body of a request.
func (s *Service) Get(path string) (status int, body string) {
	s.tb.Helper()
	response, err := s.Client.Get(s.URL + path)
	if err != nil {
		s.tb.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		s.tb.Fatal(err)
	}
	return response.StatusCode, string(text)
}

// Lists waits until a daemon's /api/titles has the words.
func (s *Service) Lists(words string) {
	s.tb.Helper()
	lab.Eventually(s.tb, "the daemon lists "+words, func() bool {
		_, titles := s.Get("/api/titles")
		return strings.Contains(titles, words)
	})
}

// Metric returns the sum of a metric's samples. The name may go on with labels, as /metrics prints them.
func (s *Service) Metric(name string) (sum float64) {
	s.tb.Helper()
	_, text := s.Get("/metrics")
	found := false
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, name); ok && (strings.Contains(name, "{") || rest[0] == ' ' || rest[0] == '{') {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			if err != nil {
				s.tb.Fatal(err)
			}
			sum, found = sum+value, true
		}
	}
	if !found {
		s.tb.Fatalf("there is no metric %s", name)
	}
	return sum
}
