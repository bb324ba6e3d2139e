package main

// simulateCommand groups the experiments that run the server's and the client's own algorithms in virtual time.
type simulateCommand struct {
	Adaptation adaptationCommand `cmd:"" help:"Compare the policies for layered quality on a link that changes."`
	Carousel   carouselCommand   `cmd:"" help:"Compare the carousel of posters and files with the optimum and a flat cycle."`
	Merging    mergingCommand    `cmd:"" help:"Compare the policies that merge the streams of viewers on demand."`
	Timeshift  timeshiftCommand  `cmd:"" help:"Compare the policies that merge viewers who are behind a live feed."`
	Placement  placementCommand  `cmd:"" help:"Find where edge servers should stand, and how much of each title they should hold."`
}
