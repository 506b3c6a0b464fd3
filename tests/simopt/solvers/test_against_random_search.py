"""Each solver on the kind of problem that it was made for."""

import numpy as np
import pytest

import simopt
from simopt.solvers import AHA, COMPASS, GMIA, GPS, ISAHA, ISC, RSPLINE


class Surface(simopt.SimulationProblem):
    """A function whose least value is 0, plus normal noise."""

    common_streams = seed_globals = False

    def __init__(self, gap, dimensions, high, noise):
        self.gap, self.noise = gap, noise
        self.variables = {"v": simopt.Integer(0, high, size=dimensions)}

    def simulate(self, x, streams):
        return self.gap(np.array(x["v"])) + self.noise * streams["noise"].standard_normal()

    def simulate_batch(self, xs, streams):
        noise = [stream["noise"].standard_normal() for stream in streams]
        return self.gap(np.array([x["v"] for x in xs])) + self.noise * np.array(noise)


def bowl(v):
    return ((v - 37.0) ** 2).sum(axis=-1)


def two_wells(v):
    return np.minimum(abs(v - 70.0), 8 + abs(v - 20.0) / 2).sum(axis=-1)


def ripples(v):
    return (np.sin((v - 700) * np.pi / 200) ** 2 * 5 + abs(v - 700) / 100).sum(axis=-1)


def cone(v):
    return np.sqrt(bowl(v))


@pytest.mark.parametrize(
    ("solver", "problem", "budget"),
    [
        (COMPASS(), Surface(bowl, 4, 100, 5), 1500),
        (COMPASS("coordinate"), Surface(bowl, 10, 100, 5), 1500),
        (AHA(), Surface(bowl, 6, 100, 5), 1500),
        (ISC(), Surface(two_wells, 5, 100, 1), 3000),
        (ISAHA(), Surface(two_wells, 5, 100, 1), 3000),
        (GPS(), Surface(ripples, 3, 1000, 0.5), 2000),
        (GMIA(), Surface(cone, 2, 60, 2), 1000),
        (RSPLINE(), Surface(bowl, 6, 100, 5), 1500),
    ],
    ids=["compass", "coordinate", "aha", "isc", "is-aha", "gps", "gmia", "rspline"],
)
@pytest.mark.slow
def test_halves_the_gap_of_random_search(solver, problem, budget):
    def gaps(solver):
        runs = (
            simopt.optimize(problem, budget, solver=solver, seed=s, validation=0) for s in range(8)
        )
        return np.array([problem.gap(np.array(result.x["v"])) for result in runs])

    ours, random = gaps(solver), gaps("random")
    assert ours.mean() < random.mean() / 2
    assert random.mean() - ours.mean() > 2 * np.sqrt((ours.var(ddof=1) + random.var(ddof=1)) / 8)
