#!/bin/sh
# Runs a command in a network namespace that has only loopback, so that no packet of a test can leave the machine.
set -eu
if [ "$(uname -s)" != Linux ]; then
	echo "there are no network namespaces on $(uname -s); the tests that open sockets will skip" >&2
	exec "$@"
fi
PATH="$PATH:/usr/sbin:/sbin"
as_user=
[ "$(id -u)" = 0 ] || as_user=-Ur
if ! unshare $as_user -n true 2>/dev/null; then
	echo "cannot make a network namespace, so the tests that open sockets will skip; run as root to have them" >&2
	[ -z "${CI:-}" ] || exit 1
	exec "$@"
fi
exec unshare $as_user -n sh -c 'ip link set lo up 2>/dev/null; exec "$@"' sh "$@"
