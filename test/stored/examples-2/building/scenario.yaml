# An office floor after an earthquake. Three robots come in from the west.
version: 1
map: building.yaml
agents:
  - {id: r1, start: [1.5, 10.0], speed: 0.45, radius: 0.22}
  - {id: r2, start: [1.5, 11.0], speed: 0.45, radius: 0.22}
  - {id: r3, start: [1.5, 12.0], speed: 0.45, radius: 0.22}
rescue:
  service_time: 10
  reach: 0.8
  survivors:
    - {id: s1, position: [4.5, 1.5], deadline: 60}
    - {id: s2, position: [10.6, 2.6], deadline: 130}
    - {id: s3, position: [14.0, 1.2], deadline: 330}
    - {id: s4, position: [23.5, 2.0], deadline: 220}
    - {id: s5, position: [29.5, 1.5], deadline: 300}
    - {id: s6, position: [33.5, 2.0], deadline: 400}
    - {id: s7, position: [9.5, 12.5], deadline: 70}
    - {id: s8, position: [14.5, 9.5], deadline: 180}
    - {id: s9, position: [24.5, 9.2], deadline: 260}
    - {id: s10, position: [31.0, 12.8], deadline: 330}
    - {id: s11, position: [1.5, 20.5], deadline: 50}
    - {id: s12, position: [12.0, 20.5], deadline: 140}
    - {id: s13, position: [27.0, 20.5], deadline: 280}
    - {id: s14, position: [34.5, 20.0], deadline: 340}
    - {id: s15, position: [34.0, 15.0], deadline: 45}
events:
  - at: 60
    blocked: [[19.6, 5.6], [21.0, 5.6], [20.7, 7.9], [19.4, 7.9]]
  - at: 90
    survivor: {id: s16, position: [18.5, 20.5], deadline: 240}
