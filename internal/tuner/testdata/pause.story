# Reception goes on under a player that pauses for ten minutes, and nothing that it has not missed is a stall.
at 0s     link 2
at 0s     open a 0
at 1.5s   pause a
at 3s     down
at 33s    up
at 60s    expect joined
at 600s   resume
at 601s   expect a plays, 0 stalls
at 601s   jump a 1
at 601s   expect a plays, 0 stalls
