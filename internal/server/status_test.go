package server

import (
	"encoding/json"
	"strings"
	"testing"
)

// Scripts rely on these names, so they are spelt out here.
const statusJSON = `{"version":"1.0","key":"k","interface":"eth0","uptime":3700,"ready":true,"bandwidth":48000000,"total_bandwidth":50000000,"shared_files":0,"titles":[` +
	`{"name":"a","state":"on-air","path":"/a.mp4","popularity":2,"duration":7200,"bit_rate":4000000,"bandwidth":32000000,"channels":60,` +
	`"first_group":"239.192.1.64","clients":[{"bandwidth":8000000,"multiple":2,"wait":1.5}],"repacking":true},` +
	`{"name":"b","state":"leaving","path":"/b.mp4","duration":60,"bit_rate":4000000,"bandwidth":16000000,"stops_in":45},` +
	`{"name":"c","state":"failed","path":"/c.mp4","error":"/c.mp4: not a film"},` +
	`{"name":"d","state":"copying","path":"/d\u001b.mp4"},` +
	`{"name":"e","state":"on-air","path":"/e.mp4","delivery":"auto","demand":{"viewers":3,"streams":2,"awake_channels":0,"broadcasting":false}}],` +
	`"problems":["/e: permission denied"]}`

func TestStatusAsJSONAndAsATable(t *testing.T) {
	var status Status
	if err := json.Unmarshal([]byte(statusJSON), &status); err != nil {
		t.Fatal(err)
	}
	if again, _ := json.Marshal(status); string(again) != statusJSON {
		t.Errorf("the JSON has changed:\n%s", again)
	}
	const want = `TITLE  STATE    LENGTH   BANDWIDTH     DETAIL
a      on-air   2:00:00  32 Mb/s (8x)  wait 1.50 s at 2x, until a new pack takes over
b      leaving  1:00     16 Mb/s (4x)  stops in 45 s
c      failed   -        -             not a film
d      copying  -        -             "/d\x1b.mp4"
e      on-air   -        -             auto: viewers 3, streams 2, channels 0
2 on the air on eth0, at up to 48 Mb/s of a total of 50 Mb/s; running for 1:01:40
problem: /e: permission denied
`
	var table strings.Builder
	if err := status.WriteTable(&table); err != nil || table.String() != want {
		t.Errorf("got %v and\n%s", err, &table)
	}
}
