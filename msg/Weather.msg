# Conditions for a team search, where 1 is as in the scenario.
float64 visibility 1.0       # Scales what UAVs detect.
float64 mobility 1.0         # Scales how fast teams walk and search.
