version: 1
paths: [library]
titles:
  clip:
    popularity: 3
    bandwidth: 6x
bandwidth: 10x
channels: 8
clients: 4x,6x:2
loss: 3%
join-latency: 50ms
store: store
signing-key: signing.key
settle: 1s
keep-unused: 0s
one-way: true
