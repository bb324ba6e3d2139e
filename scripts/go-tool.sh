#!/bin/sh
# Prints the path of a tool that is written in Go, and builds it into bin/tools first if need be.
set -eu
case "$1" in
golangci-lint) package=github.com/golangci/golangci-lint/v2/cmd/golangci-lint version=2.15.0 ;;
nfpm) package=github.com/goreleaser/nfpm/v2/cmd/nfpm version=2.48.0 ;;
*) echo "usage: $0 golangci-lint|nfpm" >&2 && exit 2 ;;
esac

dir=$(cd "$(dirname "$0")/.." && pwd)/bin/tools/$1-$version
if [ ! -x "$dir/$1" ]; then
	if "$1" --version 2>/dev/null | grep -qwF -e "$version" -e "v$version"; then
		command -v "$1"
		exit
	fi
	echo "building $1 $version" >&2
	# Inlining and debug information cost a tool more than they give. The standard library keeps its flags, and so
	# comes from the cache.
	CGO_ENABLED=0 GOBIN=$dir go install -gcflags='all=-l -dwarf=false' -gcflags=std= -ldflags='-s -w' "$package@v$version"
fi
echo "$dir/$1"
