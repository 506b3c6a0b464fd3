import numpy as np
import pytest

from simopt.solvers.industrial.clean_up import clean_up
from simopt.solvers.industrial.genetic import explore, universal_sample
from simopt.solvers.industrial.local import compare_with_standard
from simopt.solvers.industrial.niches import Niches, selection_chances

WELLS = np.array([[10, 10], [50, 15], [30, 50]])


def wells(points):
    return (np.linalg.norm(points[:, None] - WELLS, axis=2) + np.arange(3) / 10).min(axis=1)


def test_each_basin_becomes_a_niche_around_its_floor(bench):
    b = bench([60, 60])
    steps = [(0, 0), (3, 0), (-3, 0), (0, 3), (0, -3)]
    ids = b.visit([well + step for well in WELLS for step in steps], wells)
    groups = Niches.of(b.archive, ids).groups()
    assert [group[0] for group in groups] == ids[::5].tolist()
    assert [sorted(group) for group in groups] == ids.reshape(3, 5).tolist()


def test_the_global_phase_keeps_every_basin(bench):
    b = bench([60, 60])
    founders = b.task.space.distinct(50, b.rng)
    niches = b.run(explore(b.archive, founders, 5, lambda: False), wells, noise=0.5)
    centres = b.archive.points[[niche[0] for niche in niches]]
    assert (np.linalg.norm(centres[:, None] - WELLS, axis=2).min(axis=0) < 8).all()


@pytest.mark.parametrize(("noise", "expected"), [(0, [1.5, 1, 0.5]), (1000, [1, 1, 1])])
def test_selection_is_by_rank_unless_noise_hides_it(bench, noise, expected):
    b = bench([9])
    ids = b.visit([[0], [1], [2]], lambda p: 1.0 + p[:, 0], 20, noise)
    chances = selection_chances(b.archive, Niches.of(b.archive, ids), np.arange(3))
    assert np.allclose(3 * chances, expected)


def test_universal_sampling_is_within_one_of_each_expected_count():
    rng = np.random.default_rng(0)
    chances = rng.dirichlet(np.ones(8))
    counts = np.bincount(universal_sample(chances, 25, rng), minlength=8)
    assert (abs(counts - 25 * chances) < 1).all()


def share_right(bench, means, choose, right, runs=150):
    def truth(points):
        return np.array(means)[points[:, 0]]

    hits = 0
    for seed in range(runs):
        b = bench([len(means) - 1], seed=seed)
        ids = b.visit(np.arange(len(means))[:, None], truth, 10, noise=1)
        answer = b.run(choose(b.archive, ids, 0.7 / b.archive.unit), truth, noise=1)
        hits += (b.task.recommendation()[0] if answer is None else answer) == right
    return hits / runs


AT_LEAST = 0.95 - 2 * (0.95 * 0.05 / 150) ** 0.5


@pytest.mark.parametrize(("means", "right"), [([0, 0, 0, 0, 0], 0), ([0, 0, -0.7, 0, 0], 2)])
def test_the_local_test_keeps_a_minimum_and_rejects_a_beaten_one(bench, means, right):
    def test(archive, ids, delta):
        return compare_with_standard(archive, ids, delta, lambda: False)

    assert share_right(bench, means, test, right) >= AT_LEAST


def test_the_clean_up_selects_a_minimum_that_leads_by_delta(bench):
    def choose(archive, ids, delta):
        return clean_up(archive, ids, lambda _: delta)

    assert share_right(bench, [0, 0, 0, -0.7, 0], choose, 3) >= AT_LEAST
