# The office of unsearched.yaml, with walls of reinforced concrete. The base hears only a corner of
# it, so the robots drop relays, search on beyond them, and come back to tell what they have found.
version: 1
map: building.yaml
radio:
  base: {position: [1.0, 11.0]}
  budget: 85 # The decibels that a link may lose.
  wall: 15
  longest_silence: 3 min
agents:
  - {id: r1, start: [2.5, 10.0], speed: 0.8, radius: 0.22, sensing_radius: 5, relays: 1}
  - {id: r2, start: [2.5, 12.0], speed: 0.8, radius: 0.22, sensing_radius: 5}
explore:
  end: 10 min
rescue:
  service_time: 10
  reach: 0.8
  survivors:
    - {id: s1, position: [14.0, 1.2], deadline: 440, hidden: true}
    - {id: s2, position: [24.5, 9.2], deadline: 480, hidden: true}
    - {id: s3, position: [12.0, 20.5], deadline: 400, hidden: true}
    - {id: s4, position: [34.5, 20.0], deadline: 540, hidden: true}
