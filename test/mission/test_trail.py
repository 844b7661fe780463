"""An agent's positions, as they come and as they are packed."""

from random import Random

from rescue_planner.mission.trail import BLOCK, Trail


def test_positions_that_come_late_or_twice_end_up_in_order_with_their_neighbours():
    draw, trail, known = Random(0), Trail(), []
    times = sorted([*range(5 * BLOCK)] * 2, key=lambda at: at + 400 * (draw.random() < 0.1))
    for at in times:
        trail.add(at, (at, at in known))
        known = sorted({*known, at})
        index = known.index(at)
        assert trail.around(at)[:, 0].tolist() == known[max(index - 1, 0) : index + 2]
    assert trail.rows().tolist() == [[at, at, 0] for at in range(5 * BLOCK)]


def test_a_wait_takes_two_rows_wherever_a_block_ends():
    for moves in range(BLOCK - 2, BLOCK + 4):
        trail = Trail()
        for at in [*range(moves + 10), 3]:
            trail.extend(at, (min(at, moves), 0))
        assert trail.rows()[:, 0].tolist() == [*range(moves + 1), moves + 9]
