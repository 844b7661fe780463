string id
geometry_msgs/Point position
string state                 # rescued, assigned, missed or waiting.
string agent
string reason                # Why they are missed.
float64 time_left
