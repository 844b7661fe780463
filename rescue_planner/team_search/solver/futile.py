"""Searches that cannot find anyone. The optimiser leaves some in, or places a team with them."""

from rescue_planner.team_search.solver.evaluation import TOLERANCE, Evaluator
from rescue_planner.team_search.solver.tables import NO_MODE, Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import sequences_of


def futile_among(tables: Tables, agent: int, sequence: list[tuple[int, int]]) -> list[bool]:
    """For each search, whether its sub-area has no chance, or the agent has made sure of it."""
    if tables.drift_speed:
        return [False] * len(sequence)
    is_empty = tables.prior == 0
    flags = []
    for area, mode in [(tables.start[agent], tables.start_mode[agent]), *sequence]:
        flags.append(bool(is_empty[area]))
        is_in_sight = tables.visibility[area] == 1 or not tables.flies[agent]
        is_empty[area] |= mode != NO_MODE and is_in_sight and tables.detection[agent, mode] == 1
    return flags[1:]


def without_futile(tables: Tables, sequences: VisitSequences) -> VisitSequences:
    """A team keeps them only if it is then nearer to those whom the UAVs may find."""
    evaluate = Evaluator(tables)
    score = evaluate(sequences).reach_time
    sequences = sequences_of(evaluate.routes)
    for agent, sequence in enumerate(sequences):
        flags = futile_among(tables, agent, sequence)
        if any(flags):
            useful = [search for search, flag in zip(sequence, flags, strict=True) if not flag]
            trial = [*sequences[:agent], useful, *sequences[agent + 1 :]]
            tried = evaluate(trial).reach_time
            if tried <= score + TOLERANCE or tables.flies[agent]:
                sequences[agent], score = useful, tried
    return sequences
