"""The demo, with the example of a wilderness search. It takes the arguments of demo.launch.py."""

from typing import Any

from rescue_planner.ros.launching.descriptions import demo_of


def generate_launch_description() -> Any:
    return demo_of("search.yaml", speed=50.0)
