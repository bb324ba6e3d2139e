package lineup

import (
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/plan"
)

// Job names a piece of work, and afterwards the pack that it gave and that pack's broadcast. It is never 0.
type Job int64

// Recipe is the way in which a film is packed.
type Recipe struct {
	Settings plan.Settings
	media.Treatment
	Delivery catalog.Delivery // the pack is the same for all
}

// Action is something that the lineup wants done. Actions are carried out in order.
type Action interface{ action() }

// Measure asks for a film's length and bit rate. Measured or Failed answers it.
type Measure struct {
	Job    Job
	Name   string
	File   File
	Recipe Recipe
}

// Prepare asks for a film's pack, from the store if it is there. Prepared or Failed answers it.
type Prepare struct {
	Job    Job
	Name   string
	File   File
	Recipe Recipe
	Afresh bool // the store's pack is damaged
}

// Start puts a pack on the air and in the catalogue. Failed answers it if that cannot be done.
type Start struct {
	Job      Job
	Name     string
	Recipe   Recipe
	Replaces Job // a broadcast of the same symbols, whose groups and viewers it takes over; or 0
}

// Rename gives a title in the catalogue another name.
type Rename struct {
	Job      Job
	From, To string
}

// Withdraw takes a title out of the catalogue. Its channels go on.
type Withdraw struct {
	Job    Job
	Name   string
	Reason string
	For    time.Duration // until its channels stop
}

// Thin stops those channels of a withdrawn title that no viewer needs for longer than After.
type Thin struct {
	Job   Job
	After time.Duration
}

// Release ends a job at whatever stage: its work, its pack or its broadcast.
type Release struct{ Job Job }

// Report tells the administrator why a file is not on the air as it should be.
type Report struct {
	Err     error
	File    File
	Initial bool // the file was there when the server started, and has not been on the air
	OnAir   bool // an earlier pack of it is still sent
}

func (Measure) action()  {}
func (Prepare) action()  {}
func (Start) action()    {}
func (Rename) action()   {}
func (Withdraw) action() {}
func (Thin) action()     {}
func (Release) action()  {}
func (Report) action()   {}
