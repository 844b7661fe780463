"""Refuses a column of a casualty list that would be passed over, though the plan depends on it."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import SequenceMatcher

from rescue_planner.formats.tables.triage import usual_weight
from rescue_planner.model.checks import require
from rescue_planner.model.numerals import plain_text

_REMARKS = re.compile(r"(note|comment|remark)s?(?![a-z]).*|description|desc|cmt")
_HARMLESS = re.compile(
    r"""age|dob|date_of_birth|(tele)?phone(_number)?|tel|mobile|address|room|floor
    |id|name|title|label|letter|no|nr|number|fid|objectid|x|y|lat(itude)?|lon(gitude)?
    |z|ele|elevation|alt|altitude|accuracy|hdop
    |(marker|stroke|fill|icon|label|creat|updat|originally|folder).*|sym|timestamp
    |tessellate|extrude|visibility|draworder""",
    re.VERBOSE,
)
"""Numbers and colours that lists and map programs hold, and that are no deadline or triage."""
_OTHER_NAMES = {
    "deadline": r"(time|min(ute)?s|hours|sec(ond)?s)_?(left|remaining|limit|to_live)|ttl|due(_by)?",
    "priority": r"prio|urgency|severity|importance",
    "service_time": r"duration|(treatment|rescue|extrication)_time",
    "needs": r"requires|required|requirements|equipment|tools?|capabilit(y|ies)",
}
"""Refused and not read, since time left, say, counts from a moment that the list does not give."""
_SAME_PURPOSE = {"deadline": "strength", "priority": "triage"}
_QUANTITY = re.compile(r"(?i)^[-+~<>=≈ ]*[.,]?\d|^pt?\d|\d ?(s|sec|min|minute|h|hr|hour|day)s?\b")
_SAMPLE = 200  # Cells that show what a column holds.
_CURE = "If it is only a remark, begin its name with `note`"


def is_remark(name: str) -> bool:
    """Whether a column's name says that it is for people only."""
    return bool(_REMARKS.fullmatch(name))


def require_dispensable(
    unread: Mapping[str, Sequence[str]], filled: Mapping[str, int], absent: Collection[str]
) -> None:
    """Raises InputError for an unread column that may stand for one of ours.

    `unread` has the filled cells by column. Of our optional columns, `filled` counts the
    values, and the `absent` are not in the header.
    """
    given = {
        ours: filled.get(ours, 0) + filled.get(_SAME_PURPOSE.get(ours, ""), 0)
        for ours in _OTHER_NAMES
    }
    for name, cells in unread.items():
        if is_remark(name):
            continue
        meant = [ours for ours in absent if _is_misspelling(name, ours)]
        meant += [
            ours
            for ours, others in _OTHER_NAMES.items()
            if re.fullmatch(others, name) and len(cells) > given[ours]
        ]
        require(not meant, f"unknown column {name!r}; did you mean {''.join(meant[:1])!r}? {_CURE}")
        if _HARMLESS.fullmatch(name):
            continue
        sample = [plain_text(cell[:100]) for cell in cells[:_SAMPLE]]
        quantities = [bool(_QUANTITY.search(cell)) for cell in sample]
        require(
            given["deadline"] or not _is_usual(quantities),
            f"the unknown column {name!r} has numbers or times, and nobody has a deadline. If it "
            f"is the time from the incident by which help must come, name it `deadline`. {_CURE}",
        )
        colours = [not cell.isdigit() and usual_weight(cell) is not None for cell in sample]
        require(
            given["priority"] or not _is_usual(colours),
            f"the unknown column {name!r} has triage words; name it `triage`. {_CURE}",
        )


def _is_usual(findings: Sequence[bool]) -> bool:
    return any(findings) and 2 * sum(findings) >= len(findings)


def _is_misspelling(name: str, ours: str) -> bool:
    return name == ours.partition("_")[0] or SequenceMatcher(None, name, ours).ratio() >= 0.8
