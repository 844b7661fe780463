# The mission as it stands.
std_msgs/Header header
string mission_id
string state                 # ready, running, paused or aborted.
string planner               # The first phase that has an agent at work, such as rescue or search.
uint32 plans                 # How many have been made.
bool planning
bool idle                    # Nothing is left to plan or to do.
SurvivorState[] survivors
