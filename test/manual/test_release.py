"""What was written against an earlier release keeps working."""

import runpy
import shutil
import sys

from support import ROOT

STORED = ROOT / "test" / "stored"


def test_a_program_prints_what_it_did(tmp_path, monkeypatch, capsys):
    for path in STORED.glob("*-1.*"):
        shutil.copy(path, tmp_path)
    # The upgrade step for a robot on open ground that is to drive straight to each survivor.
    scenario = tmp_path / "rescue-scenario-1.yaml"
    scenario.write_text(scenario.read_text().replace("radius: 0.25", "radius: 0"))
    monkeypatch.setattr(sys, "argv", ["program", str(tmp_path)])
    runpy.run_path(str(tmp_path / "program-1.py"))
    assert capsys.readouterr().out == (STORED / "program-1.txt").read_text()
