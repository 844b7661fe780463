# Every parameter, at its default. Pass a copy as `params_file`.

/**/coordinator:
  ros__parameters:
    # A scenario file; without one, the next four apply
    scenario: ""
    # Most metres from a survivor at which a robot stands; 0 for its radius and 0.3
    reach: 0.0
    # Seconds spent on a survivor
    service_time: 10.0
    # Strength falls as exp(-decay * t)
    decay: 0.001
    # The strength at which help is too late
    threshold: 1.0
    # Time 0 on the ROS clock; -1 takes the scenario's, or else the node's start
    incident_time: -1.0
    # A map or costmap; patches come on its name plus `_updates`
    map_topic: "map"
    # Take a rotated map, which Nav2 would misplace
    allow_rotated_map: false
    # By default under `ROS_HOME`, named after the node
    journal: ""
    # `auto` resumes an unfinished mission of this scenario, `always` whichever is in the journal, and `never` begins anew
    resume: "auto"
    # Used by the planner that has it; the others use `auto`
    method: "auto"
    # Seeds the planners
    seed: 0
    # Plans must hold if driving takes this share longer; -1 learns it
    margin: -1.0
    # Seconds for a full plan
    time_limit: 1.0
    # Seconds for the rescue replan that is sent ahead of the full one
    quick_time_limit: 0.05
    # Start without waiting for the `start` service
    autostart: true
    # Plan nothing until there is a map
    needs_map: false
    # Plan through unknown cells, if no scenario has a map
    allow_unknown: false
    # Seconds of silence before work is handed on
    link_timeout: 10.0
    # Seconds behind plan that cause a rescue replan
    late_after: 5.0
    # Seconds between replans for maps that block no route
    map_period: 30.0
    # Metres within which unnamed sightings are one person
    merge_radius: 0.75
    # Failed tries, after which only an idle robot tries again
    attempts: 2
    # Unconfirmed finds that are planned for at a time; the least credible wait for room
    most_survivors: 1000
    # The charge with which an agent should get home
    battery_reserve: 0.1
    # The charge from which it is given work again
    battery_ready: 0.9
    # Metres, for a searching UAV whose plan gives none
    flight_altitude: 60.0
    # Metres of its route that a robot among others is released at a time; 0 for all
    release_ahead: 10.0
    # Robots and UAVs with no node report by hand, as teams do
    by_hand: false
    # Lower scores on `detections` are ignored
    min_confidence: 0.5
    # Class ids that count, apart by commas; empty for all
    classes: "person"
    # A second, once repeats are merged; ten seconds' worth may come at once
    max_detection_rate: 100.0
    # The frame of maps, routes and goals
    map_frame: "map"
    # Where it sends its packets, with a `radio`
    transmit_topic: "/radio"
    # Where it hears those of the other stations
    receive_topic: "/radio"
    # Serve the web console
    console: false
    # The address to listen on; 0.0.0.0 lets phones in
    console_host: "127.0.0.1"
    # The port to listen on; 0 takes any that is free
    console_port: 8780
    # The operator's token; made up if empty
    console_token: ""
    # A PEM file, to serve HTTPS
    console_certificate: ""
    # The certificate's private key, if that is a file of its own
    console_key: ""
    # Where phones reach the console, such as https://base:8780
    console_public_url: ""
    # A base map: an MBTiles file, a folder, or an address
    console_tiles: ""
    # The line of credit that the base map's licence asks for
    console_tiles_credit: ""
    # A TAK server, as tcp://host:8087 or tls://host:8089
    console_tak: ""
    # A PEM file with the client's certificate and key
    console_tak_certificate: ""
    # A PEM file with the authority that signed the server's
    console_tak_authority: ""

/**/agent:
  ros__parameters:
    # By default the last part of the namespace, or `robot`
    id: ""
    # `robot`, `uav` or `team`
    kind: "robot"
    # Metres a second; the real pace is learned from there
    speed: 0.3
    # Metres
    radius: 0.22
    # Metres within which it detects a person
    sensing_radius: 0.0
    # Radians within which it sees people; needed to search a building
    field_of_view: 0.0
    # The chance that one look finds a person; 0 takes 0.7
    detection: 0.0
    # Units of supplies; -1 if it never runs out
    capacity: -1
    # Apart by commas
    capabilities: ""
    # Seconds of real time between statuses
    status_period: 0.5
    # The file that outlives a crash; by default under `ROS_HOME`
    memory: ""
    # Seconds past the service time to wait for `rescue_result`; with 0 the robot drives on
    rescue_timeout: 0.0
    # `nav2`, `mavlink`, or your own as `package.module:Class`
    navigator: "nav2"
    # The level on which it starts; by default as the scenario says
    level: ""
    # A folder of `LEVEL.yaml` to load in place of the coordinator's maps
    maps: ""
    # Seconds past a climb's time for which each of its steps is awaited
    climb_timeout: 120.0
    # Metres from a stop that count as there
    arrival_tolerance: 0.4
    # Metres by which a sweep may miss a point
    sweep_tolerance: 2.0
    # Least metres between the poses that Nav2 is sent
    waypoint_spacing: 1.0
    # Seconds by which the pose may lag behind Nav2's result
    result_grace: 1.0
    # Seconds without moving before a drive fails
    stall_timeout: 30.0
    # Seconds to wait for a drop's acknowledgement
    drop_timeout: 10.0
    # Most metres to a pose that Nav2 is sent; under half of a rolling costmap
    goal_range: 20.0
    # Lower scores on `detections` are ignored
    min_confidence: 0.5
    # Class ids that count, apart by commas; empty for all
    classes: "person"
    # A second, once repeats are merged; ten seconds' worth may come at once
    max_detection_rate: 100.0
    # By default the child frame of `odom`, or else `base_link`
    base_frame: ""
    # The frame of maps, routes and goals
    map_frame: "map"

/**/station:
  ros__parameters:
    # The robot's own map or costmap, with its `_updates`
    map_topic: "map"
    # Take a rotated map, which Nav2 would misplace
    allow_rotated_map: false
    # By default under `ROS_HOME`, named after the node
    journal: ""
    # The frame of maps, routes and goals
    map_frame: "map"
    # Where it sends its packets, with a `radio`
    transmit_topic: "/radio"
    # Where it hears those of the other stations
    receive_topic: "/radio"

/**/simulator:
  ros__parameters:
    # The scenario file to play
    scenario: ""
    # Seeds the missing person
    seed: 0
    # Simulated seconds a second; 1 while a plan is made
    speed: 1.0
    # Odometry and clock messages a second
    rate: 50.0
    # Hold the clock until the first plan is made
    wait_for_plan: true
    # The frame of maps, routes and goals
    map_frame: "map"

/**/detector:
  ros__parameters:
    # The scenario whose survivors are to be seen
    scenario: ""
    # Metres within which they are, unless a wall is in between
    range: 3.0
    # By default the child frame of `odom`, or else `base_link`
    base_frame: ""
    # The frame of maps, routes and goals
    map_frame: "map"
