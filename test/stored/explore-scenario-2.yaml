# Two rooms, in which two people lie unseen.
version: 1
map: rooms-map-2.yaml
agents:
  - {id: r1, start: [1, 1], speed: 0.8, radius: 0.2, sensing_radius: 3}
  - {id: r2, start: [1, 5], speed: 0.8, radius: 0.2, sensing_radius: 3}
explore:
  end: 90
  priors:
    - {weight: 2, room: [9, 3]}
rescue:
  service_time: 2
  reach: 0.6
  survivors:
    - {id: s1, position: [5, 0.8], deadline: 80, hidden: true}
    - {id: s2, position: [11, 5], deadline: 80, hidden: true}
