package main

import (
	"testing"

	"pbstream/internal/cli"
	"pbstream/internal/cli/clitest"
)

func TestSampleConfigIsCompleteAndAtTheDefaults(t *testing.T) {
	blank := func() cli.Program { return &program{} }
	clitest.Sample(t, "../../deploy/pbclient.yaml", blank, "daemon")
	clitest.Sample(t, "../../deploy/pbclient.yaml", blank, "play film", "output", "start", "path")
}

func TestEveryCommandHasAnExample(t *testing.T) { clitest.Examples(t, "pbclient", &program{}) }

func TestCommandsAndFlagsStay(t *testing.T) { clitest.Promised(t, "pbclient", &program{}) }
