package planview

import (
	"fmt"
	"math"
	"strconv"
)

// The heights of a class's rows, in pixels. Lanes thin out as they multiply.
const (
	tallestLane  = 20
	thinnestLane = 1.5
	lanesHeight  = 272 // what they share, between those limits
	roomyLane    = 14  // from here up, a lane has room to mark deadlines
	playHeight   = 16
)

// drawClients draws a panel for each class, all on the same time axis so that
// they can be compared, and then the key.
func (c *chart) drawClients() {
	earliest, latest := c.view.Duration.Seconds(), 0.0
	for _, client := range c.view.Clients {
		earliest = min(earliest, client.start())
		latest = max(latest, client.start()+c.starts[len(c.starts)-1])
		if len(client.Listens) > 0 {
			earliest = min(earliest, client.Listens[0].Leave)
		}
	}
	times := newAxis(earliest/4, latest, plotLeft, plotRight)
	for _, client := range c.view.Clients {
		c.drawClient(client, times)
	}
	c.y -= 12
	c.text(margin, c.y, bodyText, "Time runs from the request, on a logarithmic scale. "+
		"A lane is one channel at a time; a bar is a segment, in the same colour throughout.")
	c.pointer(margin+3, c.y+13, dueInk)
	c.text(margin+12, c.y+20, bodyText, "marks when a segment is due, which is where it begins in the play row.")
	c.y += 44
}

func (c *chart) drawClient(client Client, times axis) {
	wait := "waits " + readable(client.Delay)
	if client.WorstDelay > 0 {
		wait = fmt.Sprintf("waits %s on average; one request is shown", readable(client.Delay))
	}
	c.heading("Viewer at "+shorten(client.name(), 24),
		fmt.Sprintf("%s link  ·  %s at once  ·  %s", c.view.rate(client.Bandwidth), count(len(client.Lanes), "channel"), wait))

	pitch := min(max(lanesHeight/float64(len(client.Lanes)), thinnestLane), tallestLane)
	top := c.y + 12
	playTop := top + pitch*float64(len(client.Lanes)) + 8
	bottom := playTop + playHeight + 4
	start := times.at(client.start())
	c.rect(plotLeft, top-4, start-plotLeft, bottom-top+4, waitFill)
	for _, tick := range times.ticks(64) {
		c.line(times.at(tick), top-4, times.at(tick), bottom+3, 1, gridInk)
		c.text(times.at(tick), bottom+16, tickText, readable(tick))
	}

	for i, lane := range client.Lanes {
		y := top + float64(i)*pitch
		c.drawLane(client, lane, times, y, pitch)
		if step := labelStep(pitch, 13); i == 0 || (i+1)%step == 0 {
			c.text(plotLeft-8, y+0.3*pitch+4, marginText, "lane "+strconv.Itoa(i+1))
		}
	}
	plays := make([]bar, len(c.view.Segments))
	for i := range plays {
		plays[i] = bar{i, times.at(client.start() + c.starts[i]), times.at(client.start() + c.starts[i+1])}
	}
	c.drawBars(plays, playTop, playHeight)
	c.text(plotLeft-8, playTop+12, marginText+` font-weight="bold"`, "play")

	c.line(start, top-6, start, bottom, 1.5, dueInk)
	style := dueText
	if start > plotRight-200 {
		style += ` text-anchor="end"`
	}
	c.text(start, top-10, style, "play starts at "+readable(client.start()))
	c.y = bottom + 56
}

// drawLane draws what a lane receives and, where there is room, joins each
// segment to its deadline: the longer that line, the more time to spare.
func (c *chart) drawLane(client Client, lane []int, times axis, y, pitch float64) {
	var bars []bar
	for _, segment := range lane {
		if segment >= 0 && segment < min(len(client.Listens), len(c.view.Segments)) {
			listen := client.Listens[segment]
			bars = append(bars, bar{segment, times.at(listen.Join), times.at(listen.Leave)})
		}
	}
	height := 0.8 * pitch
	if pitch >= roomyLane {
		height = pitch - 7
	}
	c.drawBars(bars, y, height)
	for _, b := range bars {
		if b.right-b.left < 2*narrowestBar {
			continue
		}
		ready, due := b.right, times.at(client.start()+c.starts[b.segment])
		if client.WorstDelay > 0 {
			ready = b.left // it plays while it arrives
		}
		switch {
		case pitch >= roomyLane:
			c.line(ready, y+height+2.5, due, y+height+2.5, 0.6, dueInk)
			c.pointer(due, y+height+0.5, dueInk)
		case pitch >= 2*thinnestLane:
			c.pointer(due, y+height-3, dueInk)
		default:
			c.rect(due-1, y, 2, pitch, dueInk)
		}
	}
}

// bar is a segment's stretch of a row, in pixels.
type bar struct {
	segment     int
	left, right float64
}

// drawBars draws a row, numbering the bars that have room for it.
func (c *chart) drawBars(bars []bar, y, height float64) {
	for i := 0; i < len(bars); i++ {
		b := bars[i]
		for b.right-b.left < narrowestBar && i+1 < len(bars) && math.Abs(bars[i+1].left-b.right) < 0.5 &&
			bars[i+1].right-bars[i+1].left < narrowestBar {
			i++
			b.right = bars[i].right
		}
		width := b.right - b.left
		c.rect(b.left, y, max(width-min(1, width/5), 0.3), height, c.colour(b.segment))
		if number := strconv.Itoa(b.segment); height >= 9 && width >= 6*float64(len(number))+0.5 {
			c.text(b.left+width/2-0.5, y+height/2+3.2, numberText, number)
		}
	}
}
