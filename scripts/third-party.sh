#!/bin/sh
# Prints the licences of all that the programs for GOOS and GOARCH link or embed. They go wherever the programs go.
set -eu
cd "$(dirname "$0")/.."
heading() { printf '\n======== %s\n\n' "$1"; }
modules=$(CGO_ENABLED=0 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/...)

echo "The licences and notices of the works that NOTICE lists."
heading hls.js
cat internal/web/static/lib/hls.LICENSE.txt
# Some distributions move Go's own licence file. The Go project's modules have the same text.
heading Go
cat "$(go list -m -f '{{.Dir}}' golang.org/x/sys)/LICENSE"
echo "$modules" | sort -u | while read -r module dir; do
	heading "$module"
	found=
	for file in "$dir"/LICEN* "$dir"/COPYING* "$dir"/NOTICE* "$dir"/PATENTS*; do
		if [ -f "$file" ]; then cat "$file" && found=yes; fi
	done
	[ -n "$found" ] || { echo "$module has no licence file" >&2 && exit 1; }
done
