# An office floor after an earthquake. Three robots must find the survivors, and then help them.
version: 1
map: building.yaml
agents:
  - {id: r1, start: [1.5, 10.0], speed: 0.45, radius: 0.22, sensing_radius: 4}
  - {id: r2, start: [1.5, 11.0], speed: 0.45, radius: 0.22, sensing_radius: 4}
  - {id: r3, start: [1.5, 12.0], speed: 0.45, radius: 0.22, sensing_radius: 4}
explore:
  end: 15 min
  known_map: true # With false, the robots make the map as they go.
rescue:
  service_time: 10
  reach: 0.8
  survivors:
    - {id: s1, position: [4.5, 1.5], deadline: 380, hidden: true}
    - {id: s2, position: [14.0, 1.2], deadline: 440, hidden: true}
    - {id: s3, position: [23.5, 2.0], deadline: 500, hidden: true}
    - {id: s4, position: [9.5, 12.5], deadline: 420, hidden: true}
    - {id: s5, position: [24.5, 9.2], deadline: 480, hidden: true}
    - {id: s6, position: [31.0, 12.8], deadline: 520, hidden: true}
    - {id: s7, position: [1.5, 20.5], deadline: 360, hidden: true}
    - {id: s8, position: [12.0, 20.5], deadline: 400, hidden: true}
    - {id: s9, position: [27.0, 20.5], deadline: 500, hidden: true}
    - {id: s10, position: [34.5, 20.0], deadline: 540, hidden: true}
