<?xml version="1.0" encoding="UTF-8"?>
<!-- The only node that may send routes and receipts. -->
<profile>
  <topics subscribe="ALLOW">
    <topic>clues</topic>
    <topic>detections</topic>
    <topic>sensor_alerts</topic>
    <topic>survivors</topic>
    <topic>tf</topic>
    <topic>tf_static</topic>
    <topic>weather</topic>
    <topic>~/add_survivor</topic>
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
  <topics publish="ALLOW">
    <topic>/diagnostics</topic>
    <topic>~/assignments</topic>
    <topic>~/belief</topic>
    <topic>~/keep_out_info</topic>
    <topic>~/keep_out_mask</topic>
    <topic>~/markers</topic>
    <topic>~/plan</topic>
  </topics>
  <services reply="ALLOW">
    <service>~/abort</service>
    <service>~/acknowledge</service>
    <service>~/complete</service>
    <service>~/confirm</service>
    <service>~/dismiss</service>
    <service>~/excuse</service>
    <service>~/extend</service>
    <service>~/fail</service>
    <service>~/merge</service>
    <service>~/pause</service>
    <service>~/pin</service>
    <service>~/reinstate</service>
    <service>~/replan</service>
    <service>~/report_progress</service>
    <service>~/restore</service>
    <service>~/resume</service>
    <service>~/retry</service>
    <service>~/split</service>
    <service>~/start</service>
    <service>~/withdraw</service>
  </services>
</profile>
