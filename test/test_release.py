"""What was written against the first release keeps working. Its lists are never regenerated."""

import re
import runpy
import sys

from support import ROOT
from surface import facts

STORED = ROOT / "test" / "stored"
CORRECTED = {
    "parameter coordinator margin = 0.15": "parameter coordinator margin = -1.0",
    "flag simulate --margin = 0.15": "flag simulate --margin = -1.0",
}
"""The margin is now learned unless it is stated. A stated one means what it did."""


def owner_of(fact):
    """The class, function or command that an argument belongs to."""
    return re.match(r"flag \S+|api \S+(?=[.(]\w+\)? )", fact).group()


def test_nothing_public_is_gone_or_changed_and_nothing_new_is_needed():
    released = {CORRECTED.get(f, f) for f in (STORED / "surface-1.txt").read_text().splitlines()}
    now = set(facts())
    assert sorted(released - now) == []
    owners = {
        owner_of(fact)
        for fact in released
        if re.match(r"(flag|api) \S+ .*(needed|= )", fact) and " may be " not in fact
    }
    needed = (fact for fact in now - released if fact.endswith(" needed"))
    assert [fact for fact in needed if owner_of(fact) in owners] == []


def test_a_program_prints_what_it_did(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["program", str(tmp_path)])
    runpy.run_path(str(STORED / "program-1.py"))
    assert capsys.readouterr().out == (STORED / "program-1.txt").read_text()
