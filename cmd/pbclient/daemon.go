package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"unicode"

	"pbstream/internal/cli"
	"pbstream/internal/gateway"
	"pbstream/internal/monitor"
	"pbstream/internal/textfile"
	"pbstream/internal/viewer"
)

type daemonCommand struct {
	HTTP        string `default:"127.0.0.1:8471" placeholder:"HOST:PORT" help:"Where players connect. Give :8471 to serve other machines too."`
	Token       string `xor:"token" placeholder:"TEXT" help:"Require this of every browser and player. Other users of this machine can read a command line, so prefer --token-file or the environment."`
	TokenFile   string `xor:"token" placeholder:"FILE" help:"Read the token from this file."`
	MaxViewings int    `default:"100" placeholder:"N" help:"The most players that are served at once."`
	receiveFlags
}

func (daemonCommand) Help() string {
	return `Examples:
    pbclient daemon --iface eth0
    pbclient daemon --iface eth0 --http :8471 --token-file token.txt`
}

func (c daemonCommand) Run(ctx context.Context, log *slog.Logger) error {
	if c.MaxViewings < 1 {
		return cli.Usage("--max-viewings must be at least 1")
	}
	token, err := c.token()
	if err != nil {
		return err
	}
	config, err := c.config(log)
	if err != nil {
		return err
	}
	listener, err := monitor.Listen(c.HTTP)
	if err != nil {
		return err
	}
	defer listener.Close()
	config.Standing = true
	config.Spool.Prepare() // before the first player comes
	client, err := viewer.New(config)
	if err != nil {
		return err
	}
	defer client.Close()
	players := gateway.New(gateway.Config{Client: client, Address: listener.Addr(), Log: log, Token: token, MaxViewings: c.MaxViewings})
	cli.Announce(log, "listening", config.Transport)
	if !players.Private() && token == "" {
		log.Warn("whoever can reach this port can watch every title; --token-file restricts that", "address", listener.Addr())
	}
	fmt.Println(players.URL())
	return monitor.Serve(ctx, listener, players, log)
}

// maxTokenBytes keeps a token within a cookie, and within the URLs that televisions take.
const maxTokenBytes = 256

// token returns the token, which is empty only if none is asked for. No error repeats it.
func (c daemonCommand) token() (string, error) {
	token := c.Token
	if c.TokenFile != "" {
		var err error
		if token, err = readToken(c.TokenFile); err != nil {
			return "", fmt.Errorf("--token-file: %w; make one with: openssl rand -hex 16 > FILE", err)
		}
	}
	if len(token) > maxTokenBytes || strings.ContainsFunc(token, unicode.IsControl) || token != strings.TrimSpace(token) {
		return "", cli.Usage(fmt.Sprintf("the token must be one line of at most %d bytes, with no space at its ends", maxTokenBytes))
	}
	return token, nil
}

// readToken disregards how an editor saved the file: its encoding, and the space around the text.
func readToken(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, 16*maxTokenBytes))
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(content)
	if text = strings.TrimSpace(text); err != nil || text == "" {
		return "", fmt.Errorf("%s holds no text", path)
	}
	return text, nil
}
