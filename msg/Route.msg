# Replaces the agent's route, unless it holds this or a later one. No tasks means stop.
string mission_id
uint64 sequence
Task[] tasks
string called_off            # The id of a task to drop even if work at its stop has begun.
string hold_task             # If set, the robot goes no farther than this task until told more,
float64 hold_short_by        # and stops this many metres before the end of its path.
Area[] keep_out              # The agent enters none of these. If it is in one, it may only leave.
Place[] people               # They lie near the robot or its route. It stops if it strays towards one.
Task[] escape                # The way out of a hazard's path, which it takes by itself if out of touch.
float64 lease                # Seconds without a receipt after which it stands and waits. 0 is never.

# Empty in a mission without levels.
string level                 # Where the coordinator takes the robot to be.
string[] lifts               # The connectors that are lifts.
string[] shut                # Those that it may not enter, even if it is waiting for one.
