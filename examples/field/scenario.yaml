# An invented valley, from the files that a search manager would bring.
version: 1
terrain:
  elevation: elevation.tif
  water: {file: segments.geojson, where: {kind: water}}
  keep_out: {file: segments.geojson, where: {kind: no-fly}}
  trails: {file: segments.geojson, where: {kind: trail}}
agents:
  - &team
    id: team1
    kind: team
    start: {file: segments.geojson, name: Command post}
    speed: 1.1
    modes:
      - {name: thorough, search_rate: 250, detection: 0.95}
      - {name: hasty, search_rate: 1200, detection: 0.35}
  - {<<: *team, id: team2}
  - &uav
    id: uav1
    kind: uav
    start: {file: segments.geojson, name: Command post}
    speed: 12
    climb_rate: 3
    endurance: 2400  # Of one battery. Each flight keeps a fifth of it.
    modes:
      - {name: low, altitude: 60, search_rate: 900, detection: 0.85}
      - {name: high, altitude: 110, search_rate: 1700, detection: 0.6}
  - {<<: *uav, id: uav2}  # It gets a pad and heights of its own.
team_search:
  horizon: 14400
  subareas: {file: segments.geojson, where: {kind: segment}}
  prior:
    last_known_position: {file: segments.geojson, name: Last seen}
    elapsed: 7200
    speed: 0.25
