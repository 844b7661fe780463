"""Every feature that has buttons or rows on the operator's page, in the order that they show."""

from rescue_planner.console.pages import (
    building,
    edits,
    evidence,
    hazards,
    ordering,
    paper,
    periods,
    proposals,
    radio,
    reporting,
)
from rescue_planner.console.pages.offers import Offers

FEATURES: tuple[Offers, ...] = (
    # One line for each.
    reporting.OFFERS,
    hazards.OFFERS,
    building.OFFERS,
    proposals.OFFERS,
    ordering.OFFERS,
    radio.OFFERS,
    periods.OFFERS,
    edits.OFFERS,
    evidence.OFFERS,
    paper.OFFERS,
)
