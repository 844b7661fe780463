# Three segments of a valley, for two teams and a UAV.
version: 1
origin: {lat: 46.5, lon: 10.5}
agents:
  - id: alpha
    kind: team
    start: [10, 20]
    speed: 1.5
    modes: [{name: line, search_rate: 50, detection: 0.8, swath: 30}]
  - id: bravo
    kind: team
    start: [110, 20]
    speed: 1.5
    modes: [{name: line, search_rate: 50, detection: 0.8, swath: 30}]
  - id: uav1
    kind: uav
    start: [60, -10]
    speed: 8
    endurance: 600
    modes: [{name: low, altitude: 40, search_rate: 160, detection: 0.5}]
team_search:
  horizon: 180
  subareas:
    - {id: A, polygon: [[0, 0], [40, 0], [40, 40], [0, 40]], prior: 40}
    - {id: B, polygon: [[40, 0], [80, 0], [80, 40], [40, 40]], prior: 20}
    - {id: C, polygon: [[80, 0], [120, 0], [120, 40], [80, 40]], prior: 40}
