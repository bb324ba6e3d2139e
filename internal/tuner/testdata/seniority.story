# On a limited link, a viewing that starts elsewhere waits for the lanes of the older one.
at 0s     link 2
at 0s     open a 0
at 0s     open b 5
at 0s     expect joined 0 1
at 20s    expect b waits, 0 stalls
at 20.3s  expect b plays, 0 stalls
at 20.3s  expect a plays, 0 stalls
