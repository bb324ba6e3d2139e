package web

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"
)

func TestEveryReferenceIsEmbedded(t *testing.T) {
	reference := regexp.MustCompile(`(?:"assets/|from "\./)([^"]+)"`)
	found := 0
	for name, a := range assets() {
		if contentTypes[path.Ext(name)] == "" {
			t.Errorf("%s has no content type", name)
		}
		for _, match := range reference.FindAllSubmatch(a.plain, -1) {
			if found++; assets()[string(match[1])].plain == nil {
				t.Errorf("%s refers to %s, which is not embedded", name, match[1])
			}
		}
	}
	if found == 0 {
		t.Error("no reference was found")
	}
}

func TestScriptsMakeNoMarkupFromText(t *testing.T) {
	sink := regexp.MustCompile(`innerHTML|outerHTML|insertAdjacentHTML|document\.write|DOMParser`)
	for name, a := range assets() {
		if use := sink.Find(a.plain); use != nil && !strings.HasPrefix(name, "lib/") {
			t.Errorf("%s uses %s, through which a title's name could become markup", name, use)
		}
	}
}

func TestPageIsCompressedAndRevalidated(t *testing.T) {
	get := func(header, value string) *httptest.ResponseRecorder {
		request, answer := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		request.Header.Set(header, value)
		ServePage(answer, request)
		return answer
	}
	plain := get("Accept-Encoding", "identity")
	unzipper, err := gzip.NewReader(get("Accept-Encoding", "gzip, br").Body)
	if err != nil {
		t.Fatal(err)
	}
	if unzipped, err := io.ReadAll(unzipper); err != nil || !bytes.Equal(unzipped, plain.Body.Bytes()) {
		t.Errorf("the compressed page differs, with error %v", err)
	}
	if status := get("If-None-Match", plain.Header().Get("ETag")).Code; status != http.StatusNotModified {
		t.Errorf("an unchanged page got status %d", status)
	}
}
