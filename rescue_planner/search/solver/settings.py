"""The tuned constants of the search for one person.

Where no reason is given, the value was tuned on the benchmark cases.
A fence has more, in its `Design`.
"""

FEWEST_PEOPLE, MOST_PEOPLE = 600, 40_000  # Simulated people to plan for.
PEOPLE_AN_ITERATION = 500  # How many a budget in iterations gets.
DRAWING_SHARE = 0.035  # Of a time limit, for simulating them once. Planning passes over them often.
TIMING_SHARE = 0.015  # Of a time limit, for measuring how long one takes.
HEADROOM = 0.06  # The share by which tuning may be hoped to raise a strategy's chance.
RESERVE = 1.2  # Time is kept for the last trials, at this multiple of what they took before.

PEOPLE_A_GENERATION = 3_500  # The most that judge one generation of fences.
ITERATIONS_A_GENERATION = 4  # It takes about as long as so many passes of steering.
RUN_UP = 0.2  # The length of the corner cut on the way to a fence, as a share of its radius.
LAST_GAP = 0.35  # The share by which an arc's last gap is longer, as it delays no sensor.
NARROWEST_SECTOR = 0.03  # That an agent sweeps, as a share of all bearings.
PAIRS = 6  # Of opposite offspring, in a generation.
STRIDE = 2.0  # How far the parent moves at first, in steps to the better offspring.
SETTLING = 20  # Generations after which that stride has halved.

OVERLAP = 0.7  # How often lanes overlap, against the random sweeps that search theory assumes.
LEG = 0.1  # The length of a leg along a curve, as a share of its radius.
RECROSSING = 0.9  # A winding path meets a sensor only this share as often as its length suggests.
FADE = 0.93  # The share of a cell's pull on an agent that is left one cell farther away.
MOST_SPOTS = 4_000  # Places along the routes from which the drops are chosen.
EXCHANGE_ROUNDS = 4  # How often each drop is taken back and chosen again.

# For a person who stays put. The unit is the chance in the least likely cell worth sweeping.
HOT, COLD = 0.2, 0.008  # The first and last temperature.
LENGTH_PENALTY = 0.01  # For the square of the cells by which a route is too long or too short.
# The share of a cell's chance that it earns by being swept one cell sooner.
EARLINESS_BONUS = 0.002
EARLINESS_FROM = 0.7  # The share of the cooling after which that counts.
STEPS_AN_ITERATION = 1000
