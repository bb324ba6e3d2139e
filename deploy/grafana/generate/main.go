// Command generate writes the Grafana dashboards. It is a module of its own, so that the product does not depend on
// Grafana's SDK. Run it with `make dashboards`.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

var boards = []board{server, edges, viewers}

func main() {
	for _, b := range boards {
		text, err := b.encode()
		if err == nil {
			err = os.WriteFile(b.path(), text, 0o644)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func (b board) path() string { return filepath.Join("..", "dashboards", b.uid+".json") }

func (b board) encode() ([]byte, error) {
	built, err := b.builder().Build()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", b.uid, err)
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	err = encoder.Encode(built)
	return text.Bytes(), err
}
