package main

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"pbstream/internal/cli"
	"pbstream/internal/server"
)

func TestALiveFeedCountsAsATitle(t *testing.T) {
	dir := t.TempDir()
	args := []string{"serve", "--live", "lecture=-", "--store", dir, "--signing-key", filepath.Join(dir, "key")}
	invocation, err := cli.Parse("pbserver", "", &program{}, args)
	if err != nil {
		t.Fatal(err)
	}
	config, err := cli.Command[serveCommand](invocation).config(invocation, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	s, err := server.New(config)
	if err != nil {
		t.Fatal(err)
	}
	metrics := httptest.NewRecorder()
	s.Handler().ServeHTTP(metrics, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if !strings.Contains(metrics.Body.String(), "\npbserver_titles 1\n") {
		t.Errorf("the feed is not counted:\n%s", metrics.Body)
	}
	ended, end := context.WithCancel(t.Context())
	end()
	if err := s.Run(ended); err != nil {
		t.Error(err)
	}
}
