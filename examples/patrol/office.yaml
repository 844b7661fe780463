# Two robots look into six rooms, and one of them is called away to a survivor.
version: 1
map: ../building/building.yaml
agents:
  - {id: r1, start: [1.5, 10.0], speed: 0.45, radius: 0.22}
  - {id: r2, start: [1.5, 12.0], speed: 0.45, radius: 0.22}
patrol:
  posts: [[4.5, 1.5], [12.0, 20.5], [14.0, 1.2], [27.0, 20.5], [29.5, 1.5], [31.0, 12.8]]
events:
  - at: 30
    survivor: {id: ana, position: [14.5, 9.5], deadline: 200}
