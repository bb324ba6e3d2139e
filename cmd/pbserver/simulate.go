package main

// simulateCommand groups the experiments that run the server's and the client's own algorithms in virtual time.
type simulateCommand struct {
	Carousel carouselCommand `cmd:"" help:"Compare the carousel of posters and files with the optimum and a flat cycle."`
}
