# One person is walking away from a known point, past a pond.
version: 1
terrain:
  water:
    - [[30, 10], [50, 10], [50, 30], [30, 30]]
  keep_out:
    - [[-60, 40], [-40, 40], [-40, 60], [-60, 60]]
  trails:
    - [[-100, -40], [0, -10], [80, -60]]
agents:
  - {id: a1, start: [0, 0], speed: 3.0, sensing_radius: 4}
search:
  last_known_position: [0, 0]
  start: 120
  end: 180
  target:
    speed: {mean: 0.3, std: 0.1}
    wander: 1.0
    max_leg: 30
  sensors: {count: 2, radius: 5, last_drop: 160}
events:
  - {at: 140, clue: [-10, -15]}
