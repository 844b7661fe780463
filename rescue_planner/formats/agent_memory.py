"""Stores what an agent must still know after a crash."""

import json
from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.io.files import write_text
from rescue_planner.formats.records import decode, encode
from rescue_planner.onboard.memory import Memory

VERSION = 1


def write_memory(path: Path, memory: Memory) -> None:
    """Replaces the file in one step, so that a crash leaves the old memory or the new."""
    record = {"version": VERSION, "kind": "agent_memory", **encode(memory)}
    write_text(path, json.dumps(record), private=True)


def read_memory(path: Path) -> Memory:
    """Raises InputError if the file is damaged or from a later release."""
    document = read_document(path)
    document.require_version(VERSION)
    memory: Memory = decode(document, Memory)
    return memory
