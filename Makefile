# `make test` is the whole test suite. `go test -short ./...` is the quick part of it.

GOLANGCI_LINT := v2.15.0
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
# The race detector needs a C compiler.
RACE := $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null && echo -race)
BENCH := .

.PHONY: build test bench lint cross tools

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/...

tools:
	@scripts/install-tools.sh test
	go mod download

# Tests on real sockets run one package at a time, as they keep to real time.
test: tools
	@[ -n "$(RACE)" ] || { echo "no C compiler, so no race detector"; [ -z "$$CI" ]; }
	scripts/isolate.sh go test $(RACE) -count=1 -p 1 -timeout 15m ./...

# Run it on an idle machine with 20 GB of free disk. BENCH=Headline chooses benchmarks by name.
bench: tools
	@scripts/install-tools.sh bench
	scripts/isolate.sh go test -run '^$$' -bench '$(BENCH)' -benchtime 1x -count=1 -p 1 -timeout 2h ./test/...

lint:
	go vet ./...
	@golangci-lint version 2>/dev/null | grep -q ' $(GOLANGCI_LINT:v%=%) ' || \
		GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)
	PATH="$(CURDIR)/bin:$$PATH" golangci-lint run

cross:
	@for platform in $(PLATFORMS); do \
		echo "building for $$platform"; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} go build ./... || exit 1; \
	done
