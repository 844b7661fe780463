# One thing that an agent keeps until the coordinator has stored it. Exactly one array is filled.
Survivor[<=1] survivor
Clue[<=1] clue
Outcome[<=1] outcome
SensorAlert[<=1] alert
