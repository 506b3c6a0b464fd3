import itertools

import numpy as np
import pytest
from scipy.linalg import expm

from models import FlowLine
from simopt.problems.definition import examine


@pytest.mark.parametrize(
    ("rates", "buffers", "throughput"),
    [
        ((6, 7, 7), (12, 8), 5.77612),
        ((7, 7, 6), (8, 12), 5.77612),
        ((6, 7, 7), (13, 7), 5.77149),
        ((7, 6, 7), (10, 10), 5.71010),
    ],
)
def test_exact_throughput_matches_reference_values(rates, buffers, throughput):
    x = {"rates": rates, "buffers": buffers}
    assert FlowLine().true_value(x) == pytest.approx(throughput, abs=5e-6)
    assert abs(mean_of_a_replication(FlowLine(), rates, buffers) - throughput) < 5e-4


def mean_of_a_replication(model, rates, buffers):
    """From the chain's path in time, with the jobs and the blocked servers spelled out."""
    states = list(itertools.product(range(buffers[0] + 1), range(buffers[1] + 1), (0, 1), (0, 1)))
    index = {state: i for i, state in enumerate(states)}

    def settled(second, third, first_done, second_done):
        if second_done and second and third < buffers[1]:
            second, third, second_done = second - 1, third + 1, 0
        if first_done and second < buffers[0]:
            second, first_done = second + 1, 0
        return index[second, third, first_done, second_done]

    flows = np.zeros((len(states) + 1,) * 2)  # the last column counts finished jobs
    for (second, third, first_done, second_done), i in index.items():
        flows[i, settled(second, third, 1, second_done)] += rates[0]
        if second:
            flows[i, settled(second, third, first_done, 1)] += rates[1]
        if third:
            flows[i, settled(second, third - 1, first_done, second_done)] += rates[2]
        flows[i, i] -= flows[i].sum()
        flows[i, -1] = rates[2] * (third > 0)
    start = expm(flows * model.warm_up)[index[buffers[0] // 2, buffers[1] // 2, 0, 0], :-1]
    return start @ expm(flows * model.horizon)[:-1, -1] / model.horizon


@pytest.mark.parametrize(
    ("rates", "buffers"), [((6, 7, 7), (12, 8)), ((9, 5, 6), (1, 19)), ((10, 6, 4), (19, 1))]
)
@pytest.mark.slow
def test_simulated_throughput(sample, rates, buffers):
    x = {"rates": rates, "buffers": buffers}
    sample(FlowLine(), x, 400).assert_mean("throughput", FlowLine().true_value(x))


def test_three_equal_servers_with_no_waiting_room(sample):
    # Eight states, which can be solved by hand.
    model, x = FlowLine(total_buffer=2, horizon=100), {"rates": (1, 1, 1), "buffers": (1, 1)}
    assert model.true_value(x) == pytest.approx(22 / 39)
    sample(model, x, 300).assert_mean("throughput", 22 / 39)


def test_optimum():
    assert FlowLine().optimum == pytest.approx(5.77612, abs=5e-6)
    assert FlowLine().optimal_x == {"rates": (6, 7, 7), "buffers": (12, 8)}


def test_optimum_of_a_small_line_by_trying_all():
    model = FlowLine(total_rate=8, total_buffer=5)
    rates = [three for three in itertools.product(range(1, 7), repeat=3) if sum(three) <= 8]
    every = [{"rates": r, "buffers": (b, 5 - b)} for r in rates for b in range(1, 5)]
    assert model.optimum == pytest.approx(max(map(model.true_value, every)))


def test_number_of_feasible_solutions():
    _, space = examine(FlowLine())
    assert space.feasible(np.indices(space.upper + 1).reshape(5, -1).T).sum() == 21_660


def test_common_random_numbers_stay_in_step(sample):
    one, other = (
        sample(FlowLine(), {"rates": (6, 7, 7), "buffers": buffers}, 50)["throughput"]
        for buffers in ((12, 8), (13, 7))
    )
    assert (one - other).std() < one.std() / 4
