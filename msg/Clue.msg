# A trace of the missing person.
std_msgs/Header header       # When it was found. A zero stamp means now.
geometry_msgs/Point position
bool age_known
float64 age                  # Seconds before the stamp at which the person was there.
