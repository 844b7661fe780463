# A closed line, without its first point repeated. geometry_msgs/Polygon is too coarse for UTM.
geometry_msgs/Point[] points
