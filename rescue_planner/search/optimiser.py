"""The default method, which optimises the chance of detection itself."""

import numpy as np

from rescue_planner.meter import Meter
from rescue_planner.search import covering, steering
from rescue_planner.search.assessment import assess
from rescue_planner.search.belief import Singles
from rescue_planner.search.drops import place_drops
from rescue_planner.search.iso_curves import follow_curves
from rescue_planner.search.lanes import lane_shares
from rescue_planner.search.legs import positions_at
from rescue_planner.search.workbench import Draft, Workbench

FENCES = (0.76, 0.85)
"""Shares of the cloud. The more sensors there are, the farther out they do best."""


def plan(bench: Workbench, meter: Meter) -> Draft:
    return (
        _for_a_sitter(bench, meter)
        if covering.suits(bench.problem)
        else _for_a_walker(bench, meter)
    )


def _for_a_sitter(bench: Workbench, meter: Meter) -> Draft:
    trajectories = covering.cover(bench, meter, 0.85 if bench.sensors else 0.97)
    if not bench.sensors:
        return Draft(bench.routes(trajectories))
    missed = np.isinf(assess(bench.problem, bench.routes(trajectories), bench.people()).times)
    drops, _ = place_drops(bench, trajectories, missed.astype(np.float32), meter)
    return Draft(bench.routes(trajectories, drops))


def _for_a_walker(bench: Workbench, meter: Meter) -> Draft:
    """Steering wins on uneven ground, and curves on even ground; a trial decides."""
    steered, unswept = steering.steer(bench, meter, 0.2 if bench.sensors else 0.75)
    began = meter.spent
    drops, uncaught = place_drops(bench, steered, unswept, meter)
    drafts, placing = [Draft(bench.routes(steered, drops))], meter.spent - began

    def has_time_for(placings: int) -> bool:
        """Each draft's trial takes about half as long as placing its drops."""
        return meter.spent + placing * (placings + (len(drafts) + 1) / 2) < 1.05

    # A fence needs its sensors at once.
    if bench.sensors and bench.problem.sensors.held_back < 1 and has_time_for(len(FENCES)):
        drafts.append(_fence_first(bench, unswept, meter))
    if has_time_for(1):
        circling = follow_curves(bench, lane_shares(bench, uncaught, bench.problem.start))
        drafts.append(
            Draft(bench.routes(circling, place_drops(bench, circling, unswept, meter)[0]))
        )
    if len(drafts) == 1 or meter.budget.stop.is_set():
        return drafts[0]
    chances = np.array([bench.trial(draft) for draft in drafts])
    # Within the noise of the trial, the smoother routes are the better bet.
    chances[0] -= np.sqrt(2 * chances[0] * (1 - chances[0]) / bench.trial_size)
    return drafts[int(chances.argmax())]


def _fence_first(bench: Workbench, unswept: Singles, meter: Meter) -> Draft:
    """The agents lay a ring of sensors ahead of most of the cloud, and then search inside it."""
    fences = [follow_curves(bench, [share]) for share in FENCES]
    laid = [(fence, *place_drops(bench, fence, unswept, meter)) for fence in fences]
    fence, drops, uncaught = min(laid, key=lambda option: float(unswept @ option[2]))
    lasts = [rows[:, 0].max(initial=bench.problem.start) for rows in drops]
    lead_ins = [
        np.vstack((track[track[:, 0] < last], positions_at(track, [last])))
        for track, last in zip(fence, lasts, strict=True)
    ]
    shares = lane_shares(bench, uncaught, float(np.mean(lasts)))
    return Draft(bench.routes(follow_curves(bench, shares, lead_ins), drops))
