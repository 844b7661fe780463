"""The operator decides about a clue that the mission holds as impossible."""

import pytest
from serving import until, valley

pytest.importorskip("aiohttp", reason="needs the console extra")


def test_an_impossible_clue_is_an_alert_whose_button_has_it_followed(start):
    operator = start(valley())

    def alerts():
        return [a for a in operator.ok("/api/mission")["alerts"] if "impossible" in a["text"]]

    def is_followed():
        return any(
            shape["role"] == "clue" for shape in operator.ok("/api/tables")["shapes"].values()
        )

    operator.ok("/api/clues", {"position": [36_000, 0], "note": "a red glove"})
    (alert,) = until(alerts)
    assert "a red glove" in alert["text"]
    assert not is_followed()
    follow = alert["choices"][0]
    operator.ok(f"/{follow['address']}", follow["body"])
    until(is_followed)
    assert not alerts()
