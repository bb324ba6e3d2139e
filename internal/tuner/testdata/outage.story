# After an outage play pauses once, until all that follows can come in time.
at 0s     link 2
at 0s     open a 0
at 3s     down
at 4.2s   expect a plays, 0 stalls
at 4.3s   expect a waits, 1 stalls
at 33s    up
at 34.2s  expect a waits, 1 stalls
at 36s    expect a plays, 1 stalls
at 90s    expect a plays, 1 stalls
