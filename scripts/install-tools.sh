#!/bin/sh
# Installs the programs that the tests or the benchmarks run, where apt can. Otherwise it names what is missing:
# the tests that need it then skip, except in CI, where that is a failure.
set -eu
PATH="$PATH:/usr/sbin:/sbin"

# Each is a command and the Debian package that has it.
case "$1" in
test) tools="ffmpeg:ffmpeg ip:iproute2 nft:nftables nsenter:util-linux mpv:mpv cvlc:vlc-bin,vlc-plugin-base chromium:chromium" ;;
bench) tools="iperf:iperf udp-sender:udpcast uftp:uftp nginx:nginx-light" ;;
esac

missing=
for tool in $tools; do
	command -v "${tool%:*}" >/dev/null || missing="$missing $(echo "${tool#*:}" | tr , ' ')"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root="sudo -n"
if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
	echo "installing$missing"
	# shellcheck disable=SC2086 # the packages are separate words
	$as_root apt-get update -qq &&
		$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null &&
		exit 0
fi
echo "missing (by their names on Debian):$missing; what needs them will be skipped" >&2
[ -z "${CI:-}" ]
