# Replaces the agent's route, unless it holds this or a later one. No tasks means stop.
string mission_id
uint64 sequence
Task[] tasks
string called_off            # The id of a task to drop even if work at its stop has begun.
