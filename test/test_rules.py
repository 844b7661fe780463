"""Features meet at random, and no rule breaks. `benchmarks/rules` tries many more missions."""

import pytest

pytest.importorskip("aiohttp", reason="needs the console extra")

from benchmarks.rules.drill import BreachError, drill
from rescue_planner.mission.cases import Cases


@pytest.mark.parametrize("seed", range(48))
def test_a_mission_driven_at_random_breaks_no_rule(seed):
    drill(seed)


def test_the_drill_notices_a_find_that_is_dropped(monkeypatch):
    monkeypatch.setattr(Cases, "take", lambda *_: "")
    with pytest.raises(BreachError, match="has added nobody"):
        for seed in range(4):
            drill(seed)
