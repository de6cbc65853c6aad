import numpy as np
import pytest
from models import CLOSED, RING, i, t, walker

from powerseries_sym import Lattice, ProblemError, TooLargeError, derive_streams, simulate_walk


@pytest.mark.parametrize(("problem", "occupied"), [(RING, range(27, 34)), (CLOSED, range(5, 21))])
def test_the_mean_is_the_streams_sum_within_sampling_error(problem, occupied):
    times = [0, 25, 100]
    mean = simulate_walk(problem["lattice"], occupied, times, rate=2, seed=1)
    exact = derive_streams(walker(2), 2, 320, **problem).lambdify(t)(times).T
    deviation = np.sqrt(exact * (1 - exact) / 10_000) + 1e-4
    assert np.abs((mean - exact) / deviation).max() < 4.5
    assert np.allclose(mean.sum(1), len(occupied))


def test_walkers_exclude_one_another():
    single = simulate_walk(Lattice(i, 0, 4, "no-flux"), [0, 1, 2], range(40), replicates=1, seed=0)
    assert set(single.flat) == {0, 1}
    assert len(np.unique(single, axis=0)) > 3


def test_seeds_and_the_order_of_times():
    def run(times, seed):
        return simulate_walk(Lattice(i, 1, 9), [4, 5], times, replicates=50, seed=seed)

    assert np.array_equal(run([1, 3], 7), run([3, 1], 7)[::-1])
    assert not np.array_equal(run([1, 3], 7), run([1, 3], 8))


def test_an_empty_and_a_one_site_lattice():
    assert not simulate_walk(Lattice(i, 1, 3), [], [5], replicates=3).any()
    assert simulate_walk(Lattice(i, 1, 1), [1], [5], replicates=3).tolist() == [[1]]


@pytest.mark.parametrize(
    ("occupied", "times", "options", "cause"),
    [
        ([9], [1], {}, "site 9"),
        ([1, 1], [1], {}, "twice"),
        ([1], [-1], {}, "times"),
        ([1], ["1"], {}, "times"),
        ([1], [1], {"rate": -1}, "rate"),
        ([1], [1], {"replicates": 0}, "replicates"),
    ],
)
def test_bad_input(occupied, times, options, cause):
    with pytest.raises(ProblemError, match=cause):
        simulate_walk(Lattice(i, 1, 3), occupied, times, **options)


def test_an_endless_simulation_is_refused():
    with pytest.raises(TooLargeError, match="hops"):
        simulate_walk(Lattice(i, 1, 3), [1], [1e15])
