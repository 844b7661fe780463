# An alert on `sensor_alerts`, as an agent passes it on.
builtin_interfaces/Time stamp  # When the agent heard it.
string sensor
