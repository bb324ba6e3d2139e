# Build it from the repository's root: docker build -f deploy/Dockerfile -t pbstream .
# Run it with --network host, as a Docker bridge passes no multicast. This file has never been built: see docs/install.md.
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=0.0.0
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X pbstream/internal/cli.Version=$VERSION" -o /out/ ./cmd/... \
    && scripts/third-party.sh >THIRD-PARTY

FROM debian:bookworm-slim
# ffmpeg makes posters, and reads the containers other than MP4.
RUN apt-get update && apt-get install -y --no-install-recommends ffmpeg && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 8470 --user-group --create-home --home-dir /data --shell /usr/sbin/nologin pbstream \
    && mkdir /films
COPY --from=build /out/ /usr/local/bin/
COPY --from=build /src/LICENSE /src/NOTICE /src/THIRD-PARTY /usr/share/doc/pbstream/
USER 8470:8470
# The store, the spool and the signing key lie below it.
ENV HOME=/data
VOLUME /data
CMD ["pbserver", "serve", "/films"]
