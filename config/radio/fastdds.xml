<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS, for the nodes that talk over the radio. docs/robots/radio.md gives the reasons. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>radio</transport_id>
      <type>UDPv4</type>
      <!-- Packets for a peer that is out of range fill the socket, which would stall the node. -->
      <non_blocking_send>true</non_blocking_send>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>on_board</transport_id>
      <type>SHM</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="station" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>on_board</transport_id>
        <transport_id>radio</transport_id>
      </userTransports>
      <builtin>
        <discovery_config>
          <!-- Peers stay matched through an outage, so the first packet after it is heard. -->
          <leaseDuration><sec>3600</sec></leaseDuration>
          <leaseAnnouncement><sec>1</sec></leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
