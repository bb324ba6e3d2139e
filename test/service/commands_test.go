package service

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/test/rig"
)

func TestBothProgramsWorkFromTheirConfigs(t *testing.T) {
	s := newSite(t, "port: 9000\nkey_file: secret\nlog-format: json")
	s.write("etc/secret", "00112233445566778899aabbccddeeff\n")
	s.write("etc/pbclient.yaml", "\ufeffport: 9000\r\nkey-file: secret\r\n")
	frames := s.decodedFilm("films/film.mp4", 2*time.Second)
	s.Start("pbserver", "status", withConfig).Fails("no server answers at 127.0.0.1:8470")
	server := s.Start("pbserver", "serve", withConfig)
	server.Logs(`"msg":"ready"`)
	s.Play("film", "--config=etc/pbclient.yaml").Gets(frames)
	var status struct {
		Titles []struct{ Name, State string }
	}
	s.check(json.Unmarshal([]byte(s.Start("pbserver", "status", withConfig, "--json").Succeeds()), &status))
	if len(status.Titles) != 1 || status.Titles[0].Name != "film" || status.Titles[0].State != "on-air" {
		t.Errorf("the status is %+v", status)
	}

	s.configure("channels: 0")
	p := s.Start("pbserver", "serve", withConfig)
	if want := "pbserver: etc/pbserver.yaml: line 4: channels: --channels must be between 1 and 256\n"; p.Wait() != 2 || p.Stderr.String() != want {
		t.Errorf("got status %d and %q", p.Wait(), &p.Stderr)
	}
}

func TestCompletionScriptsWorkInTheirShells(t *testing.T) {
	m := newSite(t, "")
	for _, c := range []struct{ shell, script string }{
		{"bash", `source <(PROGRAM completion bash); COMP_WORDS=(PROGRAM --log-format = j); COMP_CWORD=3; _PROGRAM; echo "${COMPREPLY[@]}"`},
		{"zsh", `compdef() {}; compadd() { echo $2 }; source <(PROGRAM completion zsh); words=(PROGRAM --log-format j); CURRENT=3; _PROGRAM`},
		{"fish", `PROGRAM completion fish | source; complete -C 'PROGRAM --log-format j'`},
	} {
		if _, err := exec.LookPath(c.shell); err != nil {
			t.Logf("%s is not installed", c.shell)
			continue
		}
		for _, program := range []string{"pbserver", "pbclient"} {
			cmd := m.Command(c.shell, "-c", strings.ReplaceAll(c.script, "PROGRAM", program))
			cmd.Env = append(cmd.Env, "PATH="+filepath.Dir(rig.Binary(program))+":/usr/bin:/bin")
			if got := rig.Start(t, cmd).Succeeds(); got != "json\n" {
				t.Errorf("%s offers %q for %s", c.shell, got, program)
			}
		}
	}
}
