# yaml-language-server: $schema=scenario.schema.json
# Survivors are located and weakening. Units are metres and seconds; time 0 is the incident.
version: 1

# map: building.yaml        # A Nav2 map. Without one, the ground is open.

agents:
  - id: r1
    start: [0, 0]           # Or {lat: 46.5, lon: 10.5}, here and anywhere else.
    speed: 1.0
    radius: 0.25            # Kept clear of the map's obstacles.
    capabilities: [cutter]  # What some survivors need.
  - id: r2
    start: [0, 0]
    speed: 1.5
    end: [0, 0]             # Leave it out for a route that may end anywhere.
    endurance: 400          # When it must be back.
    capacity: 2             # Kits on board; a depot fills it up again.

rescue:
  service_time: 15          # Spent on each survivor.
  vitality: {decay: 0.01, threshold: 5}  # Strength falls as exp(-decay * t).
  depots:
    - {id: truck, position: [30, -10], service_time: 10}
  survivors:                # Or a CSV file with the columns id, x, y and any of these keys.
    - {id: s1, position: [20, 30], deadline: 90}
    - {id: s2, position: [55, 40], strength: 30}
    - {id: s3, position: [70, -15], deadline: 200, priority: 3}
    - {id: s4, position: [-25, 20], deadline: 300, needs: [cutter]}
    - {id: s5, position: [45, -35], strength: 12}
    - {id: s6, position: [10, -40], deadline: 220, available_from: 100}

events:                     # Only `simulate` plays these.
  - at: 40
    survivor: {id: s7, position: [40, 15], deadline: 200}
