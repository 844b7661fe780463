"""The tuned constants of the optimiser for visits whose worth falls with time.

Where no reason is given, the value was tuned on the benchmark cases.
"""

STEPS_AN_ITERATION = 40  # A change is cheap, so this many make one iteration of a budget.
HOT = 0.3  # The first temperature, as a share of the mean prize.
COLD = 0.008  # The last.
TIMING = 0.02  # The share of the budget, at its start, that shows how many steps it holds.
POLISH = 0.03  # The share, at its end, in which only gains are taken.
STEPS_A_STOP = 700  # What one chain needs. With more there are several; with fewer, a cooler start.
MOST_CHAINS = 40  # On each thread.
NEIGHBOURS = 12  # Listed for each stop.
FLOOR = 1e-4  # The share of the largest prize that any visit earns, so that none is left out idly.
TARGET_BONUS = 20.0  # What keeping an agent's target earns, in FLOORs.
LONGEST_STRING = 3  # Stops that are moved together, wherever they lie.
LONGEST_GROUP = 14  # The same between two long legs, so that a cluster can change hands.
GROUPS = 0.15  # The share of changes that move such a group, to a long leg of any route.
ANYWHERE = 0.04  # The share that take a stop to a random place, and not next to a neighbour.
MANY_STOPS = 500  # With more, a greedy agent looks past its neighbours only if none fits.
