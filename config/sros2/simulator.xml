<?xml version="1.0" encoding="UTF-8"?>
<!-- It plays every robot and sets the clock, so give its keys to no real mission. -->
<profile>
  <topics subscribe="ALLOW">
    <topic>/adapter_lift_requests</topic>
    <topic>coordinator/plan</topic>
    <topic>*/initialpose</topic>
    <topic>*radio_out</topic>
    <topic>*/rescue</topic>
    <topic>*/sensor_drop</topic>
    <topic>*/station/plan</topic>
    <topic>*/status</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/clock</topic>
    <topic>/lift_states</topic>
    <topic>clues</topic>
    <topic>hazards</topic>
    <topic>levels/*/map</topic>
    <topic>map</topic>
    <topic>sensor_alerts</topic>
    <topic>survivors</topic>
    <topic>*/battery_state</topic>
    <topic>*/clues</topic>
    <topic>*/link_loss</topic>
    <topic>*/map</topic>
    <topic>*/odom</topic>
    <topic>*radio_in</topic>
    <topic>*/rescue_result</topic>
    <topic>*/sensor_drop_ack</topic>
    <topic>*/survivors</topic>
    <topic>*/tf_static</topic>
  </topics>
  <actions execute="ALLOW">
    <action>*/climb</action>
    <action>*/follow_path</action>
    <action>*/follow_waypoints</action>
    <action>*/navigate_through_poses</action>
  </actions>
  <services reply="ALLOW">
    <service>*/clear_entirely_global_costmap</service>
    <service>*/clear_entirely_local_costmap</service>
    <service>*/map_server/load_map</service>
  </services>
</profile>
