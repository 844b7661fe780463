<?xml version="1.0" encoding="UTF-8"?>
<!-- A station commands its own agent. Outside its namespace it has only the radio, by which it
     may also lead other robots. -->
<profile>
  <topics subscribe="ALLOW">
    <topic>/radio</topic>
    <topic>link_loss</topic>
    <topic>receipt</topic>
    <topic>status</topic>
    <topic>tf</topic>
    <topic>tf_static</topic>
  </topics>
  <!-- Any map or costmap of its own. Add your map_topic if it ends otherwise. -->
  <topics subscribe="ALLOW">
    <topic>*map</topic>
    <topic>*map_updates</topic>
  </topics>
  <!-- With shared_tf. -->
  <topics subscribe="ALLOW">
    <topic>/tf</topic>
    <topic>/tf_static</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/radio</topic>
    <topic>keep_out_info</topic>
    <topic>keep_out_mask</topic>
    <topic>level_maps</topic>
    <topic>receipt</topic>
    <topic>route</topic>
    <topic>~/plan</topic>
  </topics>
  <!-- In a simulation. -->
  <topics subscribe="ALLOW">
    <topic>radio_in</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>radio_out</topic>
  </topics>
</profile>
