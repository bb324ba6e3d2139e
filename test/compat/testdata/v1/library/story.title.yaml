name: story
choice: upfront
portions:
  intro: {file: intro.mp4}
  left: {file: left.mp4}
  right: {file: right.mp4}
paths:
  - {name: left, portions: [intro, left], weight: 3, bandwidth: 4x}
  - {name: right, portions: [intro, right], weight: 1, bandwidth: 4x}
