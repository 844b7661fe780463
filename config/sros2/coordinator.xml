<?xml version="1.0" encoding="UTF-8"?>
<!-- The only node that may send routes and receipts to every agent. -->
<profile>
  <topics subscribe="ALLOW">
    <topic>clues</topic>
    <topic>detections</topic>
    <topic>hazards</topic>
    <topic>sensor_alerts</topic>
    <topic>survivors</topic>
    <topic>tf</topic>
    <topic>tf_static</topic>
    <topic>weather</topic>
    <topic>~/add_survivor</topic>
    <topic>~/go_there</topic>
    <topic>~/go_there/*</topic>
  </topics>
  <!-- Any map or costmap. Add your map_topic if it ends otherwise. -->
  <topics subscribe="ALLOW">
    <topic>/*map</topic>
    <topic>/*map_updates</topic>
  </topics>
  <!-- Agents, in any namespace or none. -->
  <topics subscribe="ALLOW">
    <topic>/status</topic>
    <topic>/*/status</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/receipt</topic>
    <topic>/*/receipt</topic>
    <topic>/route</topic>
    <topic>/*/route</topic>
  </topics>
  <!-- The same, in a building with levels. -->
  <topics publish="ALLOW">
    <topic>/keep_out_info</topic>
    <topic>/*/keep_out_info</topic>
    <topic>/keep_out_mask</topic>
    <topic>/*/keep_out_mask</topic>
    <topic>/level_maps</topic>
    <topic>/*/level_maps</topic>
  </topics>
  <!-- With a radio, and in a simulation of one. -->
  <topics subscribe="ALLOW">
    <topic>/radio</topic>
    <topic>radio_in</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/radio</topic>
    <topic>radio_out</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/diagnostics</topic>
    <topic>~/assignments</topic>
    <topic>~/belief</topic>
    <topic>~/floor_plans</topic>
    <topic>~/keep_out_info</topic>
    <topic>~/keep_out_mask</topic>
    <topic>~/markers</topic>
    <topic>~/plan</topic>
  </topics>
  <services reply="ALLOW">
    <service>~/*</service>
  </services>
</profile>
