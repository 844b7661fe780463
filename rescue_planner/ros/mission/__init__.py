"""What the nodes that run a mission share: links to agents, maps, the mask and the radio."""
