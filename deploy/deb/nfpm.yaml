# scripts/dist.sh runs nfpm in a folder that holds the contents of the Linux archive.
name: pbstream
version: ${VERSION}
version_schema: none
arch: ${GOARCH}
section: video
priority: optional
maintainer: The pbstream project
license: Apache-2.0
description: |-
  video on demand for any number of viewers, on fixed multicast bandwidth
  pbserver broadcasts a folder of films on a LAN, so that any viewer can start
  any of them at any time. pbclient receives them for browsers and players.
depends: [passwd, procps]
recommends: [ffmpeg]
umask: 0o022
contents:
  - {src: pbserver, dst: /usr/bin/pbserver}
  - {src: pbclient, dst: /usr/bin/pbclient}
  - {src: etc/pbserver.yaml, dst: /etc/pbstream/pbserver.yaml, type: config}
  - {src: deploy/pbclient.yaml, dst: /etc/pbstream/pbclient.yaml, type: config}
  - {src: deploy/systemd/, dst: /lib/systemd/system/}
  - {src: deploy/prometheus, dst: /usr/share/pbstream/prometheus, type: tree}
  - {src: deploy/grafana, dst: /usr/share/pbstream/grafana, type: tree}
  - {src: docs, dst: /usr/share/pbstream/docs, type: tree}
  - {src: completions/bash/, dst: /usr/share/bash-completion/completions/}
  - {src: completions/zsh/, dst: /usr/share/zsh/vendor-completions/}
  - {src: completions/fish/, dst: /usr/share/fish/vendor_completions.d/}
  - {src: LICENSE, dst: /usr/share/doc/pbstream/LICENSE}
  - {src: NOTICE, dst: /usr/share/doc/pbstream/copyright}
  - {src: THIRD-PARTY, dst: /usr/share/doc/pbstream/THIRD-PARTY}
scripts:
  postinstall: deb/postinst
  preremove: deb/prerm
  postremove: deb/postrm
