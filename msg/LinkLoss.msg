# How well this robot's radio hears the base or a relay, now.
string radio                 # Empty for the base, or else the id of a relay's SensorDrop.
float64 loss                 # Decibels: the power sent, plus antenna gains, less the power received.
