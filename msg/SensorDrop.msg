# Put down one sensor now. Sent once; answer with the id on sensor_drop_ack.
std_msgs/Header header
geometry_msgs/Point position
string mission_id
string id                    # Unique within the mission.
bool is_relay                # Put down a radio relay, in place of a sensor.
