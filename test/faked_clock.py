"""Sets the clock of chosen processes with libfaketime. That of the computer is never touched."""

from pathlib import Path

import pytest


class FakedClock:
    def __init__(self, folder):
        library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
        if library is None:
            pytest.skip("no libfaketime")
        self._file = folder / "faketime"
        self.environment = {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",  # So that all processes are set at the same moment.
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "NO_FAKE_STAT": "1",  # Or every compiled kernel would look stale.
        }
        self.prefix = ["env", *(f"{name}={value}" for name, value in self.environment.items())]
        self.set_ahead(0)

    def set_ahead(self, seconds):
        scratch = self._file.with_suffix(".new")
        scratch.write_text(f"{seconds:+}\n")
        scratch.replace(self._file)
