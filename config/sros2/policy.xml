<?xml version="1.0" encoding="UTF-8"?>
<!-- The SROS2 policy of our nodes. docs/robots/robots.md says how to use it. -->
<policy version="0.2.0" xmlns:xi="http://www.w3.org/2001/XInclude">
  <enclaves>
    <enclave path="/rescue_planner/coordinator">
      <profiles>
        <profile ns="/" node="coordinator">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="coordinator.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <!-- RViz and ros2 make up the names of their nodes. -->
    <enclave path="/rescue_planner/operator">
      <profiles>
        <profile ns="/" node="*">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="operator.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <!-- Copy these two for each robot, with its namespace in place of r1. -->
    <enclave path="/rescue_planner/r1/agent">
      <profiles>
        <profile ns="/r1" node="agent">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="agent.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rescue_planner/r1/station">
      <profiles>
        <profile ns="/r1" node="station">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="station.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <!-- A single robot with no namespace. -->
    <enclave path="/rescue_planner/agent">
      <profiles>
        <profile ns="/" node="agent">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="agent.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rescue_planner/station">
      <profiles>
        <profile ns="/" node="station">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="station.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rescue_planner/r1/detector">
      <profiles>
        <profile ns="/r1" node="detector">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="detector.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rescue_planner/simulator">
      <profiles>
        <profile ns="/" node="simulator">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <xi:include href="simulator.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
