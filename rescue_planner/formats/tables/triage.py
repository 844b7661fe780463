"""The priority of a survivor who is triaged with a colour, a class or a word."""

import re

from rescue_planner.formats.fields import folded

_WORDS = {
    100.0: "red immediate critical high 1 i",
    10.0: "yellow amber delayed serious medium 2 ii",
    1.0: "green minor minimal low walking walkingwounded 3 iii",
    0.01: "black blue grey gray expectant deceased dead 4 iv",
}
"""A class outweighs any nine of the next. The last is above 0, so that it is visited if there is
time. `urgent` and `white` are left out, since triage systems disagree on them."""
_WEIGHTS = {word: weight for weight, words in _WORDS.items() for word in words.split()}
_CLASS = re.compile(r"(?:priority|category|cat|sk|t|p)?([1-4]|i{1,3}|iv)")


def usual_weight(word: str) -> float | None:
    """Of a word such as `red`, `Immediate`, `P1` or `SK I`. None for any other."""
    plain = re.sub(r"[\s_-]", "", folded(word))
    return _WEIGHTS.get(numbered[1] if (numbered := _CLASS.fullmatch(plain)) else plain)
