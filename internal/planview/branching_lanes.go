package planview

import (
	"fmt"
	"strconv"
)

// drawPaths draws a panel for each of the first paths, all on the same time axis, and then the key.
func (b Branching) drawPaths(p *page) {
	shown, latest := min(len(b.Clients), mostPanels), 0.0
	for j := range shown {
		latest = max(latest, b.Clients[j].Delay+b.length(j))
	}
	for j := range shown {
		b.drawPath(p, j, func(seconds float64) float64 { return plotLeft + min(1, seconds/latest)*(plotRight-plotLeft) })
	}
	key := "Time runs from the request. A lane is one channel at a time; a bar is a segment, in its portion's colour."
	if left := len(b.Clients) - shown; left > 0 {
		key += fmt.Sprintf(" The table has %d more paths.", left)
	}
	p.text(margin, p.y-12, bodyText, key)
	p.y += 12
}

func (b Branching) drawPath(p *page, path int, at func(seconds float64) float64) {
	c := b.Clients[path]
	p.heading("Path "+shorten(c.Name, 30), fmt.Sprintf("%s link  ·  %s at once  ·  waits %s", b.rate(c.Bandwidth), count(len(c.Lanes), "channel"), readable(c.Delay)))
	draw := func(segment int, from, to, y, height float64) {
		left, width := at(from), at(to)-at(from)
		p.rect(left, y, max(width-min(1, width/5), 0.3), height, portionInk(b.portionOf(segment)))
		if number := strconv.Itoa(segment); height >= 9 && width >= 6*float64(len(number))+2 {
			p.text(left+width/2-0.5, y+height/2+3.2, numberText, number)
		}
	}
	pitch := min(max(lanesHeight/2/float64(len(c.Lanes)), thinnestLane), roomyLane)
	playTop := p.y + pitch*float64(len(c.Lanes)) + 6
	p.rect(plotLeft, p.y-3, at(c.Delay)-plotLeft, playTop+playHeight-p.y+6, waitFill)
	for i, lane := range c.Lanes {
		y := p.y + float64(i)*pitch
		for _, segment := range lane {
			draw(segment, c.Listens[segment].Join, c.Listens[segment].Leave, y, 0.85*pitch)
		}
		if i%labelStep(pitch, 13) == 0 {
			p.text(plotLeft-8, y+0.4*pitch+4, marginText, "lane "+strconv.Itoa(i+1))
		}
	}
	p.text(plotLeft-8, playTop+12, marginText+` font-weight="bold"`, "play")
	now, labelled := c.Delay, 0.0
	for _, portion := range b.Paths[path] {
		if label := shorten(b.Portions[portion].Name, 17) + " at " + readable(now); b.Portions[portion].Seconds > 0 && at(now) >= labelled && at(now)+6*float64(len(label)) < chartWidth {
			p.text(at(now), playTop+playHeight+15, textStyle(`font-size="11" fill="`+faintInk+`"`), label)
			labelled = at(now) + 7*float64(len(label))
		}
		for _, segment := range b.Portions[portion].Segments {
			draw(segment, now, now+b.Segments[segment].Seconds, playTop, playHeight)
			now += b.Segments[segment].Seconds
		}
	}
	p.y = playTop + playHeight + 52
}
