# Four segments in a row, with a team at each end. It states no time for the incident.
version: 1
origin: {lat: 46.5, lon: 10.5}
agents:
  - id: alpha
    kind: team
    start: [50, 200]
    speed: 1
    modes: [{name: line, search_rate: 50, detection: 0.8, swath: 100}]
  - id: bravo
    kind: team
    start: [1550, 200]
    speed: 1
    modes: [{name: line, search_rate: 50, detection: 0.8, swath: 100}]
team_search:
  horizon: 20000
  subareas:
    - {id: A, polygon: [[0, 0], [400, 0], [400, 400], [0, 400]], prior: 40}
    - {id: B, polygon: [[400, 0], [800, 0], [800, 400], [400, 400]], prior: 10}
    - {id: C, polygon: [[800, 0], [1200, 0], [1200, 400], [800, 400]], prior: 10}
    - {id: D, polygon: [[1200, 0], [1600, 0], [1600, 400], [1200, 400]], prior: 40}
