# `make test` is the whole test suite. `go test -short ./...` is the quick part of it.

PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
DASHBOARDS := deploy/grafana/generate
DIST := dist
BENCH := .

# With the settings of a release, building, testing, linting and packaging share one compilation.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath

.PHONY: build test bench lint lint-go lint-web cross dist dashboards tools programs modules nfpm

build:
	go build -o bin/ ./cmd/...

# All that the tests would otherwise fetch, as they run without a network.
tools: programs modules nfpm

programs:
	@scripts/install-tools.sh test

modules:
	go mod download
	go -C $(DASHBOARDS) mod download

nfpm:
	@scripts/go-tool.sh nfpm >/dev/null

test: tools build
	scripts/isolate.sh scripts/test.sh

# Run it on an idle machine with 20 GB of free disk. BENCH=Headline chooses benchmarks by name.
bench: programs modules
	@scripts/install-tools.sh bench
	scripts/isolate.sh go test -run '^$$' -bench '$(BENCH)' -benchtime 1x -count=1 -p 1 -timeout 2h ./test/...

lint: lint-go lint-web

# golangci-lint runs all of go vet too.
lint-go:
	lint=$$(scripts/go-tool.sh golangci-lint) && "$$lint" run && cd $(DASHBOARDS) && "$$lint" run

lint-web: internal/web/node_modules
	npm --prefix internal/web run --silent check

internal/web/node_modules: internal/web/package.json
	@scripts/install-tools.sh lint
	cd internal/web && npm install --no-audit --no-fund --ignore-scripts
	@touch $@

# Only checks that every platform compiles, which is quicker without optimisation.
cross:
	@for platform in $(filter-out $(shell go env GOHOSTOS)/$(shell go env GOHOSTARCH),$(PLATFORMS)); do \
		echo "building for $$platform"; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} go build -gcflags='all=-N -l -dwarf=false' ./... || exit 1; \
	done

# VERSION=1.2.0 overrides what git says, and PLATFORMS=linux/arm64 chooses.
dist:
	@$(if $(filter windows/%,$(PLATFORMS)),scripts/install-tools.sh dist)
	scripts/dist.sh "$(DIST)" $(PLATFORMS)

dashboards:
	go -C $(DASHBOARDS) run .
