# Replaces the agent's route, unless it holds this or a later one. No tasks means stop.
string mission_id
uint64 sequence
Task[] tasks
