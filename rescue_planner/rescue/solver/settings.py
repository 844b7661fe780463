"""The tuned constants of the rescue optimiser.

Where no reason is given, the value was tuned on the benchmark cases. *Effort* is the number of
annealing steps that the budget holds for each survivor.
"""

from typing import NamedTuple

from rescue_planner.solving.cooling import geometric


class AnnealingParameters(NamedTuple):
    """Temperature and penalties relative to an average visit, so that they suit every problem."""

    temperature: float  # In its priority.
    time_cost: float  # Priority lost for working as long as it takes.
    penalty: float  # Priority lost for being that late.
    penalty_growth: float  # The same for the square of the lateness.

    def towards(self, other: "AnnealingParameters", share: float) -> "AnnealingParameters":
        """At this share of a geometric cooling to `other`."""
        pairs = zip(self, other, strict=True)
        return AnnealingParameters(*(geometric(first, last, share) for first, last in pairs))


# Hot annealing takes on too many people, and sheds them as it cools. Freezing ends all lateness.
HOT = AnnealingParameters(temperature=0.5, time_cost=0.12, penalty=0.4, penalty_growth=0.07)
COLD = AnnealingParameters(temperature=0.03, time_cost=0.12, penalty=2.2, penalty_growth=0.15)
FROZEN = AnnealingParameters(temperature=0.01, time_cost=0.02, penalty=50.0, penalty_growth=0.2)
FREEZING = 0.045  # The share of a cooling that goes from COLD to FROZEN.
FINISHING_TEMPERATURES = (0.3, 0.01)  # First and last, in NEGLIGIBLE, once only time is to gain.

# The share of the budget that is spent by the end of each stage.
FIRST_FILL = 0.1  # Adding people to the plan that was given.
TIMING = 0.02  # Timing the steps. This and the next count from the stage's own start.
FIRST_COOLING = 0.06  # A short one, so that an early stop has a good plan.
MAIN_COOLING = 0.965
LAST_FILL = 0.98  # The rest goes to finishing sooner.
PROOF_FROM = 0.6  # From here to the next, the main cooling tries to prove its plan optimal.
PROOF_UNTIL = 0.65

SMALL_PLAN = 80  # Visits. A larger plan gains less from more chains, and must be later at times.
EFFORT_A_CHAIN = 7  # There is one chain for so much effort.
MOST_CHAINS = 64
THINNING = 0.77  # How far, in its logarithm, the number of chains falls towards one.
ROUNDS = 50  # Batches in a whole budget, after each of which the chains are thinned.
FIRST_COOLING_EFFORT = 60  # With less effort, there is only the main cooling.
FINISHING_EFFORT = 300  # The most steps for each visit that go to finishing sooner.
PLACES_A_FILL = 30_000  # Insertions that are tried between two looks at the clock.
STANDING_DECAY = 0.7  # The weight of a chain's earlier batches, against its latest.
FEWEST_ROUTES = 2  # In a thread's district. One route alone has nothing to exchange.
DISTRICT_NEIGHBOURS = 4  # So many of a survivor's neighbours tie their routes together.

TARGET_BONUS = 0.15  # The worth of keeping a robot's target, in average visits.
NEGLIGIBLE = 1e-5  # The cost of a visit's time, in least priorities, so that it outweighs nobody.
WORK_WEIGHT = 1e-4  # A second of any robot's work, against one by which the last is done later.

BURSTS_A_STEP = 8  # A step is one iteration of a budget.
TRIES_A_BURST = 24  # They share their random choices, so that the processor predicts branches.
REMOVALS = 0.18  # The share of bursts that drop visits.
FAR_MOVES = 0.025  # The share that bring any survivor next to a stop, and not a neighbour.
RESTOCKS = 0.1  # The share that change calls at depots.

# The chance of each variant of a move.
REPLACE = 0.52  # Someone who is inserted takes another's place.
PAIR = 0.2  # They bring an unvisited neighbour along.
EXCHANGE_TAILS = 0.36  # Two routes exchange their tails, and not a few visits.
SWAP = 0.4  # A route that takes visits gives one back.
REORDER = 0.38  # A move within one route is tried at all.
REVERSE = 0.48  # It reverses a run, and does not shift it.
RUN = 0.15  # Several visits in a row move together.
CLUSTER = 0.25  # A whole cluster does.
SHIFT_RESTOCK = 0.4  # A call at a depot moves to the next visit.
OTHER_DEPOT = 0.3  # It goes to another depot, and is not dropped.
LONGEST_RUN = 5  # Visits.
LARGEST_CLUSTER = 25  # Visits.
CLUSTER_LEG = 0.6  # Legs within a cluster are shorter than this share of the leg to it.
NEAREST_PARTNERS = 8  # The neighbours from whom the second of a pair is drawn.

NEIGHBOURS = 36  # Listed before and after each node.
WAITING_WEIGHT = 0.7  # In ranking them, a second of waiting against one of driving.
PRIORITY_POWER = 0.3  # The power of a survivor's priority by which they seem nearer.
SLACK_WEIGHT = 0.01  # In the greedy plan, a second that someone could wait against one of work.
SECOND_GREEDY_UNTIL = 0.3  # The share of the time limit after which no second one is begun.

ALTERNATIVES_SHARE = 0.2  # Of the budget, if other plans of the same score are asked for.
ALTERNATIVES = AnnealingParameters(
    temperature=0.05, time_cost=0.001, penalty=10.0, penalty_growth=1.0
)
STEPS_A_SAMPLE = 10  # Between two plans that the search for alternatives looks at.
WORSE_SAMPLES = 20  # After so many in a row, it goes back to the best plan.
