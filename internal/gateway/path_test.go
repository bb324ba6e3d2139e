package gateway

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestLiveFeedHasNoPathToChoose(t *testing.T) {
	var g Gateway
	feed := func() (*session, error) {
		return &session{key: visitorKey, live: &liveSession{}, close: func() {}}, nil
	}
	if _, err := g.sessions.hold(visitorKey, feed); err != nil {
		t.Fatal(err)
	}
	answer, request := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodPut, "/?path=left&viewing="+visitorKey.id, nil)
	request.SetPathValue("name", visitorKey.foldedName)
	if g.path(answer, request); answer.Code != http.StatusBadRequest {
		t.Errorf("got %d: %s", answer.Code, answer.Body)
	}
}
