#!/bin/sh
# Runs every test. It needs no network, and the programs in bin/. `make test` sees to both.
set -eu
cd "$(dirname "$0")/.."
export PBSTREAM_TEST_BIN="$PWD/bin"
gc=${GOGC:-100}
unset GOGC

race=-race
if ! command -v "$(go env CC)" >/dev/null; then
	echo "no C compiler, so no race detector" >&2
	[ -z "${CI:-}" ]
	race=
fi

# Packages whose code shares memory between goroutines run under the race detector. It would only slow the others:
# pure algorithms, and the tests under test/, whose subject is another process.
#
# Packages on real sockets keep to real time, so they run one at a time.
packages=$(go list -f '{{.ImportPath}} {{.Imports}}' ./...)
group() {
	echo "$packages" | while read -r package imports; do
		case "${package#pbstream/} $imports" in
		internal/broadcast\ * | internal/doctor\ * | internal/lab\ * | pkg/transport\ *) kind=timed ;;
		test/install\ * | internal/media*) kind=pure ;;
		test/*) kind=binaries ;;
		*[[\ /]sync[]\ /]*) kind=concurrent ;;
		*) kind=pure ;;
		esac
		[ $kind != "$1" ] || echo "$package"
	done
}

# `make lint` runs vet.
status=0
run() { go test -vet=off -count=1 -timeout 15m "$@" || status=1; }
raced() { CGO_ENABLED=${race:+1} go test $race -vet=off -count=1 -timeout 15m "$@" || status=1; }
# These compile on all cores, and before any clock runs, what the later lines would compile on the way.
GOGC=$gc go list -export -test $(group pure) $(group binaries) >/dev/null
GOGC=$gc CGO_ENABLED=${race:+1} go list $race -export -test $(group concurrent) $(group timed) >/dev/null
(cd deploy/grafana/generate && go test -vet=off -count=1 ./...) || status=1
run $(group pure)
raced $(group concurrent)
raced -p 1 $(group timed)
run -p 1 $(group binaries)
exit $status
