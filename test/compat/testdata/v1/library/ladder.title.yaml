name: ladder
renditions: [low.mp4, high.mp4]
