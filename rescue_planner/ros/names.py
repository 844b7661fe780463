"""Namespaces for agents, whose ids may hold what ROS names cannot, and enclaves for nodes."""

import re
from collections.abc import Iterable


def namespaces_of(ids: Iterable[str]) -> dict[str, str]:
    """For each agent id, a distinct name that ROS accepts as a namespace."""
    namespaces: dict[str, str] = {}
    for name in ids:
        word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
        word = word if word[:1].isalpha() else f"agent{word}"
        while word in (*namespaces.values(), "coordinator", "simulator"):
            word += "x"
        namespaces[name] = word
    return namespaces


def enclave_of(node: str, namespace: str = "") -> str:
    """The name under which SROS2 keeps a node's keys and permissions."""
    return "/".join(("/rescue_planner", *filter(None, namespace.split("/")), node))
