#!/bin/sh
# Installs the programs that a make target runs, where apt can. Otherwise it names what is missing:
# the tests that need it then skip, except in CI, where that is a failure.
set -eu
PATH="$PATH:/usr/sbin:/sbin"

# Each is a command and the Debian package that has it.
case "$1" in
test)
	tools="ffmpeg:ffmpeg ip:iproute2 nft:nftables nsenter:util-linux mpv:mpv cvlc:vlc-bin,vlc-plugin-base chromium:chromium"
	tools="$tools prometheus:prometheus promtool:prometheus systemd-analyze:systemd git:git ps:procps"
	;;
lint) tools="npm:npm" ;;
dist) tools="zip:zip" ;;
bench) tools="iperf:iperf udp-sender:udpcast uftp:uftp nginx:nginx-light" ;;
esac

missing=
for tool in $tools; do
	command -v "${tool%:*}" >/dev/null || missing="$missing $(echo "${tool#*:}" | tr , ' ')"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root="sudo -n"

# Debian starts a service when it is installed, and at every boot, and the tests start their own. invoke-rc.d and
# deb-systemd-invoke ask policy-rc.d first, so one that refuses stands in during the installation.
policy=/usr/sbin/policy-rc.d
install_missing() {
	if [ ! -e $policy ]; then
		trap '$as_root rm -f $policy' EXIT
		trap 'exit 1' INT TERM
		printf '#!/bin/sh\nexit 101\n' | $as_root tee $policy >/dev/null && $as_root chmod +x $policy || return
	fi
	# shellcheck disable=SC2086 # the packages are separate words
	$as_root apt-get update -qq &&
		$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
			-o DPkg::Lock::Timeout=600 $missing >/dev/null || return
	for service in prometheus nginx uftp; do
		case $missing in
		*" $service"*) $as_root systemctl --quiet disable $service 2>/dev/null || true ;; # there may be no systemd
		esac
	done
}

if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
	echo "installing$missing"
	install_missing && exit 0
fi
echo "missing (by their names on Debian):$missing; what needs them will be skipped" >&2
[ -z "${CI:-}" ]
