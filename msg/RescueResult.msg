# From the robot's own hardware: how the rescue that it is at work on has gone.
string task                  # The id from the `rescue` topic. Empty for whichever is in hand.
string result                # done, failed, or nobody if nobody is there.
string detail                # For the operator.
