#!/bin/sh
# Usage: dist.sh FOLDER OS/ARCH...
# Writes an archive for each platform, a .deb for each Linux one, and SHA256SUMS. VERSION overrides git's.
set -eu
umask 022
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
export CGO_ENABLED=0

# v1.2.0 gives 1.2.0, and the third commit after it 1.2.0+3.gabcdef0, which dpkg sorts behind it.
VERSION=${VERSION:-}
if [ -z "$VERSION" ]; then
	if VERSION=$(git describe --tags --match 'v[0-9]*' 2>/dev/null); then
		VERSION=$(echo "$VERSION" | sed -E 's/-([0-9]+)-(g[0-9a-f]+)$/+\1.\2/')
	elif count=$(git rev-list --count HEAD 2>/dev/null); then
		VERSION=0.0.0+$count.g$(git rev-parse --short HEAD)
	fi
fi
VERSION=${VERSION#v}
case $VERSION in
'' | [!0-9]* | *[!0-9A-Za-z.+-]*) echo "dist: \"$VERSION\" is no version; give one like VERSION=1.2.0" >&2 && exit 2 ;;
esac

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
build() { go build -trimpath -ldflags "-s -w -X pbstream/internal/cli.Version=$VERSION" -o "$1/" ./cmd/...; }

# What is the same for every platform.
host=$(go env GOHOSTOS)/$(go env GOHOSTARCH)
common=$work/common
build "$work/host"
mkdir -p "$common/completions/bash" "$common/completions/zsh" "$common/completions/fish" "$common/deploy/grafana" "$common/deploy/prometheus"
for program in pbserver pbclient; do
	"$work/host/$program" completion bash >"$common/completions/bash/$program"
	"$work/host/$program" completion zsh >"$common/completions/zsh/_$program"
	"$work/host/$program" completion fish >"$common/completions/fish/$program.fish"
done
cp -R LICENSE NOTICE docs "$common"
cp README.md "$common"
cp -R deploy/pbserver.yaml deploy/pbclient.yaml deploy/systemd "$common/deploy"
cp -R deploy/grafana/dashboards deploy/grafana/provisioning "$common/deploy/grafana"
cp deploy/prometheus/prometheus.yml deploy/prometheus/pbstream-alerts.yml "$common/deploy/prometheus"

for platform; do
	echo "packaging $VERSION for $platform"
	export GOOS="${platform%/*}" GOARCH="${platform#*/}"
	name=pbstream_${VERSION}_${GOOS}_$GOARCH
	stage=$work/$name
	cp -R "$common" "$stage"
	if [ "$platform" = "$host" ]; then cp "$work"/host/* "$stage"; else build "$stage"; fi
	scripts/third-party.sh >"$stage/THIRD-PARTY"
	chmod -R u=rwX,go=rX "$stage"
	if [ "$GOOS" = windows ]; then
		rm -f "$out/$name.zip"
		(cd "$work" && zip -qrX "$out/$name.zip" "$name")
	else
		tar -C "$work" --owner=0 --group=0 --numeric-owner -czf "$out/$name.tar.gz" "$name"
	fi
	if [ "$GOOS" = linux ]; then
		nfpm=$(GOOS='' GOARCH='' scripts/go-tool.sh nfpm)
		cp -R deploy/deb "$stage"
		mkdir "$stage/etc"
		sed -f deploy/deb/pbserver.sed deploy/pbserver.yaml >"$stage/etc/pbserver.yaml"
		deb=$out/pbstream_${VERSION}_$GOARCH.deb
		# To dpkg, 1.2.0~rc1 comes before 1.2.0.
		(cd "$stage" && VERSION=$(echo "$VERSION" | tr - "~") "$nfpm" package -f deb/nfpm.yaml -t "$deb" >/dev/null)
	fi
	rm -rf "$stage"
done
cd "$out"
sha256sum pbstream_"$VERSION"_* >SHA256SUMS
