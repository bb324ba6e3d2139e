version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocognit
    - intrange
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        public-packages:
          files: ["**/pkg/**"]
          deny:
            - {pkg: pbstream/internal, desc: imports point from internal to pkg}
        server-side:
          files: ["**/internal/{server,store,broadcast}/**", "!$test"]
          deny:
            - {pkg: pbstream/internal/viewer, desc: the server never imports the client}
            - {pkg: pbstream/internal/tuner, desc: the server never imports the client}
            - {pkg: pbstream/internal/spool, desc: the server never imports the client}
            - {pkg: pbstream/internal/gateway, desc: the server never imports the client}
        client-side:
          files: ["**/internal/{viewer,tuner,spool,gateway,doctor}/**", "!$test"]
          deny:
            - {pkg: pbstream/internal/server, desc: the client never imports the server}
            - {pkg: pbstream/internal/store, desc: the client never imports the server}
            - {pkg: pbstream/internal/broadcast, desc: the client never imports the server}
        pure-cores:
          files: ["**/pkg/schedule/**", "**/internal/{plan,tuner,catalog}/**", "!$test"]
          deny:
            - {pkg: "os$", desc: a pure core does no I/O}
            - {pkg: "net$", desc: a pure core does no I/O}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [pbstream]
