# yaml-language-server: $schema=scenario.schema.json
# One person is walking away from a known point. Units are metres, seconds and radians.
version: 1

terrain:                    # All optional; so are `elevation` and `keep_out`.
  water:
    - [[150, 60], [260, 40], [300, 130], [190, 170]]
  trails:
    - [[-600, -250], [-100, -60], [60, 120], [120, 600]]

agents:
  - {id: a1, start: [0, 0], speed: 2.0, sensing_radius: 10}
  - {id: a2, start: [0, 0], speed: 2.0, sensing_radius: 10}
  - {id: a3, start: [0, 0], speed: 2.0, sensing_radius: 10}

search:
  last_known_position: [0, 0]  # At time 0.
  start: 1800               # When the agents set out.
  end: 7200
  target:                   # Or `preset: hiker`, `child` or `dementia`, or a `probability_map`.
    speed: {mean: 0.24, std: 0.08}
    wander: 1.05            # The spread of each leg's heading about straight outwards.
    max_leg: 100
  sensors:
    count: 18
    radius: 15
    last_drop: 5400
    held_back: 0.5          # This share is paced evenly, so that some remain for a clue.
  # clues:                  # Those known before the start.
  #   - {position: [-120, -70], left_at: 900}
