"""`rescue-planner plan`."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rescue_planner
from rescue_planner.cli.arguments import add_results, seed
from rescue_planner.cli.progress import showing
from rescue_planner.cli.results import (
    print_scene,
    print_written,
    require_outputs,
    say,
    write_picture,
)
from rescue_planner.cli.terminal import stopped_by_ctrl_c
from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.sources import tracking_inputs
from rescue_planner.formats.plans import read_plan, write_plan
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import require, require_method
from rescue_planner.model.plans import Problem
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.stats import Stats
from rescue_planner.registry import planner, planner_names
from rescue_planner.rescue.plan import RescuePlan
from rescue_planner.rescue.problem import RescueProblem
from rescue_planner.views.plans import backdrop_for, scene_of

if TYPE_CHECKING:
    from rescue_planner.rescue import Proof

BOUND_TIME = 2.0  # Seconds that the bound is tightened for, once the plan is printed.


def add_arguments(parser: ArgumentParser) -> None:
    """Declares the options of the command."""
    parser.add_argument("scenario", type=Path, help="a YAML or JSON scenario")
    parser.add_argument(
        "--planner", choices=planner_names(), help="for a scenario with several sections"
    )
    parser.add_argument("--method", default="auto", help="a wrong name lists the planner's methods")
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="PART",
        help="switch a part of the method off",
    )
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument(
        "--time-limit", type=float, default=1.0, metavar="S", help="seconds of optimising (1)"
    )
    effort.add_argument(
        "--iterations", type=int, metavar="N", help="a fixed effort, which repeats exactly"
    )
    parser.add_argument("--seed", type=seed, default=0, metavar="N")
    parser.add_argument("--threads", type=int, default=1, metavar="N")
    parser.add_argument("--start-from", type=Path, metavar="PLAN", help="a plan to improve")
    parser.add_argument(
        "--margin",
        type=float,
        metavar="SHARE",
        help="rescue: allow for driving this much slower (0)",
    )
    parser.add_argument(
        "--alternatives", type=int, metavar="K", help="rescue: add plans of equal worth"
    )
    parser.add_argument(
        "--bound-time",
        type=float,
        metavar="S",
        help=f"rescue: seconds for tightening the bound once the plan is out ({BOUND_TIME:g})",
    )
    add_results(parser, "plan")


def run(options: Namespace) -> None:
    """Plans one section of a scenario, prints the routes, and writes the files asked for."""
    budget = Budget(options.time_limit, options.iterations, options.threads)
    bound_time = _bound_time(options)
    with showing("reading the scenario") as activity:
        scenario = read_scenario(options.scenario)
        chosen = planner(options.planner or scenario.main_planner)
        problem, extras = _posed(scenario, chosen.name, options)
        with tracking_inputs(apart=True):  # A plan may be improved in place.
            start = options.start_from and read_plan(options.start_from)
        require_outputs(options.output, plot=options.plot)
        is_its_own = not start or isinstance(start, chosen.plan_type)
        require(is_its_own, f"{options.start_from}: not a {chosen.name} plan")
        require_method(options.method, options.without, chosen.methods)

        def report(spent: float, score: float) -> None:
            activity.text = f"planning, {spent:.0%} done, best so far {score:.4g}"

        activity.text = "planning"
        budget = replace(budget, on_progress=report)
        with stopped_by_ctrl_c(budget.stop), Field(None, options.scenario).blamed():
            plan = chosen.solve(
                problem,
                budget,
                options.seed,
                start,
                method=options.method,
                without=options.without,
                **extras,
            )
        plan = chosen.as_dispatched(plan, scenario)
        activity.text = "writing"
        scene = scene_of(plan, backdrop_for(plan, scenario))
        if options.output:
            write_plan(options.output, plan, scenario)
        if options.plot:
            write_picture(scene, options.plot, chosen.shown_until(plan))
    print_scene(scene)
    if options.alternatives:
        say(f"Found {len(plan.alternatives)} of {options.alternatives} alternatives of equal worth")
    for remark in chosen.remarks(plan):
        say(remark)
    if scenario.radio:
        say("This plan leaves out the radio: it drops no relay, and sends no robot back to report.")
        say("Robots decide those during the mission, which `simulate` shows.")
    _print_effort(plan.stats)
    print_written(options.output, options.plot)
    if isinstance(plan, RescuePlan) and bound_time and not plan.stats.interrupted:
        tighter = _tightened(plan, extras["proof"], Budget(bound_time))
        if options.output and tighter is not plan:
            write_plan(options.output, tighter, scenario)


def _bound_time(options: Namespace) -> float:
    """None by default for a fixed effort, whose results must repeat exactly."""
    if options.bound_time is None:
        return 0.0 if options.iterations else BOUND_TIME
    require(0 <= options.bound_time < math.inf, "--bound-time must be a number from 0 up")
    return float(options.bound_time)


def _tightened(plan: RescuePlan, proof: "Proof", budget: Budget) -> RescuePlan:
    """Says the new bound, if there is one."""
    with showing("the plan is ready; tightening its bound"), stopped_by_ctrl_c(budget.stop):
        bound = proof.tighten(budget)
    if bound >= plan.upper_bound:
        return plan
    plan = replace(plan, upper_bound=bound)
    verdict = "this plan is optimal" if plan.optimal else f"no plan exceeds {bound:g}"
    say(f"On a closer look, {verdict}")
    return plan


def _posed(scenario: Scenario, kind: str, options: Namespace) -> tuple[Problem, dict[str, Any]]:
    """The problem, and the further arguments of `solve`, with the flags that only rescue has."""
    require(kind in scenario.problems, f"{options.scenario}: there is no `{kind}` section")
    problem = scenario.problems[kind]
    if isinstance(problem, RescueProblem):
        extras = {"alternatives": options.alternatives or 0, "proof": rescue_planner.rescue.Proof()}
        return replace(problem, margin=options.margin or 0.0), extras
    unused = options.margin is None and options.alternatives is None
    require(unused, "--margin and --alternatives are for the rescue planner")
    require(not options.bound_time, "--bound-time is for the rescue planner")
    return problem, {}


def _print_effort(stats: Stats) -> None:
    ending = ", stopped by Ctrl-C" if stats.interrupted else ""
    say(
        f"Method {stats.method}: {stats.solve_seconds:.2f} s{ending}, "
        f"and {stats.travel_seconds:.2f} s on the terrain"
    )
