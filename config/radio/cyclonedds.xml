<?xml version="1.0" encoding="UTF-8"?>
<!-- Cyclone DDS, for the nodes that talk over the radio. docs/robots/radio.md gives the reasons. -->
<CycloneDDS xmlns="https://cdds.io/config">
  <Domain Id="any">
    <Discovery>
      <!-- Peers stay matched through an outage, so the first packet after it is heard. -->
      <LeaseDuration>3600 s</LeaseDuration>
      <SPDPInterval>1 s</SPDPInterval>
    </Discovery>
  </Domain>
</CycloneDDS>
