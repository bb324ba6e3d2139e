#!/bin/sh
# Runs every test. It needs no network, and the programs in bin/. `make test` sees to both.
set -eu
cd "$(dirname "$0")/.."
export PBSTREAM_TEST_BIN="$PWD/bin"

race=
if [ "$(go env CGO_ENABLED)" = 1 ] && command -v "$(go env CC)" >/dev/null; then
	race=-race
else
	echo "no C compiler, so no race detector" >&2
	[ -z "${CI:-}" ]
fi

# Packages that time packets, or play in real players, have the machine to themselves. The others on real sockets
# mostly sleep and plan with margins, so OVERLAP of them run at once. The rest do not mind a busy machine.
packages=$(go list -f '{{.ImportPath}} {{.TestImports}} {{.XTestImports}}' ./...)
group() {
	echo "$packages" | while read -r package imports; do
		case "${package#pbstream/} $imports" in
		internal/broadcast\ * | internal/doctor\ * | internal/lab\ * | pkg/transport\ * | test/players\ *) kind=alone ;;
		test/install\ *) kind=busy ;;
		*pbstream/test/rig* | *pbstream/internal/lab*) kind=sleeping ;;
		*) kind=busy ;;
		esac
		[ $kind != "$1" ] || echo "$package"
	done
}

# `make lint` runs vet.
status=0
run() { go test $race -vet=off -count=1 -timeout 15m "$@" || status=1; }
# This compiles on all cores, and before any clock runs, what the later lines would compile on the way.
go list $race -export -test ./... >/dev/null
(cd deploy/grafana/generate && CGO_ENABLED=0 go test -vet=off -count=1 ./...) || status=1
run $(group busy)
run -p 1 $(group alone)
run -p "${OVERLAP:-2}" $(group sleeping)
exit $status
