"""Runs one node: python -m rescue_planner.ros NODE --ros-args ..."""

import signal
import sys
import time
from importlib import import_module
from threading import Event
from typing import Any

from rescue_planner.model.checks import InputError, require_choice
from rescue_planner.ros.interfaces import ensure_interfaces

NODES = ("agent", "coordinator", "detector", "simulator", "station")
LONGEST_FAREWELL = 3.0  # Seconds that a node may take to stop its robot before it exits.


def main(name: str) -> int:
    """Runs the node of that name until Ctrl-C, and returns the exit code."""
    stop = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        require_choice("node", name, NODES)
        ensure_interfaces()
        while not stop.is_set():
            _spin(name, stop)
    except (InputError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _spin(name: str, stop: Event) -> None:
    """On one thread: with several, rclpy loses action replies and starves timers."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    # rclpy's own handler would shut DDS down before Nav2's goals could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        module = import_module(f"rescue_planner.ros.{name}.node")
        node = getattr(module, f"{name.capitalize()}Node")()
        executor = new_executor()
        executor.add_node(node)
        node.run_callbacks()
        while not (stop.is_set() or node.is_spent):
            executor.spin_once(0.5)
        node.close()
        give_up = time.monotonic() + LONGEST_FAREWELL
        while not node.is_closed and time.monotonic() < give_up:
            executor.spin_once(0.02)
        node.destroy_node()
    finally:
        rclpy.try_shutdown()


def new_executor() -> Any:
    """The events executor if rclpy has one, as it handles a message far more cheaply."""
    try:
        return import_module("rclpy.experimental").EventsExecutor()
    except (ImportError, AttributeError):
        return import_module("rclpy.executors").SingleThreadedExecutor()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if sys.argv[1:] else ""))
