# Two rooms, with a battery that runs low, a collapse and a false alarm.
version: 1
map: rooms-map-2.yaml
agents:
  - {id: r1, start: [1, 1], speed: 1.0, radius: 0.2, battery_life: 40, swap_time: 3}
  - {id: r2, start: [1, 5], speed: 1.0, radius: 0.2, capabilities: [cutter], capacity: 2}
rescue:
  service_time: 2
  reach: 0.6
  depots:
    - {id: store, position: [3, 5], service_time: 1}
  survivors:
    - {id: s1, position: [4, 1], deadline: 60}
    - {id: s2, position: [10, 5], deadline: 90, needs: [cutter]}
    - {id: s3, position: [8, 1], deadline: 90, priority: 3}
    - {id: s4, position: [11, 3], deadline: 2}
events:
  - {at: 3, blocked: [[2.4, 2.6], [3, 2.6], [3, 3.2], [2.4, 3.2]]}
  - {at: 6, survivor: {id: Kovač, position: [7.5, 5], deadline: 120}}
  - {at: 8, false_alarm: [4.5, 4]}
