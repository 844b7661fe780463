"""Search and rescue planning for robot fleets that run Nav2."""

from pkgutil import extend_path

# A checkout on sys.path would otherwise hide the `msg` package that colcon generated.
__path__ = extend_path(__path__, __name__)
