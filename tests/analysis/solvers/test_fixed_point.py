import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import sparse

from adjoin.analysis.solvers.fixed_point import PolynomialSystem, least_fixed_point, productive
from adjoin.errors import ConvergenceError


def system(size, terms):
    """Each term is (target, coefficient, factor, factor, ...)."""
    rows = [n for n, term in enumerate(terms) for _ in term[2:]]
    columns = [factor for term in terms for factor in term[2:]]
    powers = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(terms), size))
    return PolynomialSystem(
        np.array([term[0] for term in terms], int), np.array([term[1] for term in terms]), powers
    )


def solve(size, terms):
    return least_fixed_point(system(size, terms))


def close(expected, rel=1e-13):
    return pytest.approx(expected, rel=rel, abs=0)


def iterated(size, terms, rounds):
    with localcontext(prec=40):
        x = [Decimal(0)] * size
        for _ in range(rounds):
            image = [Decimal(0)] * size
            for target, coefficient, *factors in terms:
                image[target] += Decimal(coefficient) * math.prod(x[u] for u in factors)
            x = image
    return [float(value) for value in x]


def branching(size, fork, rng):
    """One large component in which every variable is the root of x = fork x^2 + 1 - fork."""
    terms = []
    for v in range(size):
        terms += [(v, 1 - fork), (v, fork / 2, (v + 1) % size, rng.integers(size))]
        terms.append((v, fork / 2, *rng.integers(size, size=2)))
    return terms


def test_a_system_without_terms_is_zero():
    assert solve(2, []).tolist() == [0, 0]
    assert solve(0, []).tolist() == []


def test_unproductive_variables_are_exactly_zero():
    terms = [(0, 1.0, 0), (1, 0.5, 0, 1), (1, 0.25), (2, 0.0), (2, 1.0, 2)]
    assert solve(4, terms).tolist() == [0, 0.25, 0, 0]
    assert productive(system(4, terms)).tolist() == [False, True, False, False]


@pytest.mark.parametrize("fork", [0.1, 0.49999999, 0.5])
def test_a_branching_process_that_dies_out_is_exactly_one(fork):
    assert solve(1, [(0, fork, 0, 0), (0, 1 - fork)])[0] == 1


@pytest.mark.parametrize("excess", [0.49, 1e-2, 1e-5, 1e-8, 1e-11, 1e-13])
def test_every_digit_is_found_just_above_criticality(excess):
    fork = 0.5 + excess
    x = solve(2, [(0, fork, 1), (0, 1 - fork), (1, 1.0, 0, 0)])
    assert x[0] == close((1 - fork) / fork, 2e-14)


def test_critical_components_stacked_on_rounded_sums_stay_exactly_one():
    terms = [(0, 0.1)] * 10
    for v in range(1, 20):
        terms += [(v, 1 / 3, v, v, v), (v, 2 / 3, v - 1)]
    assert (solve(20, terms) == 1).all()


def test_components_side_by_side_are_judged_separately():
    terms = [(0, 0.5, 0, 0), (0, 0.5), (1, 0.75, 1, 1), (1, 0.25), (2, 0.5, 2), (2, 3.0)]
    assert solve(3, terms) == close([1, 1 / 3, 6])


@pytest.mark.parametrize("root", [0.3, 0.77, 0.95, 3.0, 1e-30])
def test_a_double_root_away_from_one_is_extrapolated(root):
    terms = [(0, 0.5 / root, 1), (0, 0.5 * root), (1, 1.0, 0, 0)]
    assert solve(2, terms)[0] == close(root, 2e-10)


@pytest.mark.parametrize(
    "terms",
    [
        [(0, 1.0, 0), (0, 1.0)],
        [(0, 2.0, 0), (0, 1.0)],
        [(0, 0.5, 0, 0), (0, 0.500001)],
        [(0, 1e200), (1, 1.0, 0, 0)],
    ],
)
def test_a_system_with_no_finite_solution_says_so(terms):
    with pytest.raises(ConvergenceError):
        solve(2, terms)


@pytest.mark.parametrize("seed", range(16))
def test_tiny_values_agree_with_long_iteration_in_high_precision(seed):
    rng = np.random.default_rng(seed)
    size = 10
    terms = []
    for v in range(size):
        for _ in range(rng.integers(1, 5)):
            coefficient = rng.uniform(0, 0.2) * 10.0 ** rng.choice([0, 0, 0, -8, -40])
            terms.append((v, coefficient, *rng.integers(size, size=rng.integers(4))))
    assert solve(size, terms) == close(iterated(size, terms, 150))


@pytest.mark.parametrize("fork", [0.3, 0.5, 0.50001, 0.9])
def test_a_large_component_has_the_value_of_the_small_one_it_repeats(fork):
    x = solve(600, branching(600, fork, np.random.default_rng(0)))
    assert x == close(np.full(600, min(1, (1 - fork) / fork)))


def test_a_large_component_keeps_the_digits_of_values_on_any_scale():
    rng = np.random.default_rng(1)
    scale = 10.0 ** rng.uniform(-40, 0, 600)
    terms = [
        (v, c * scale[v] / math.prod(scale[u] for u in factors), *factors)
        for v, c, *factors in branching(600, 0.6, rng)
    ]
    assert solve(600, terms) == close(scale * 0.4 / 0.6)


def test_a_chain_ten_thousand_deep():
    terms = [(0, 0.5)] + [(v, 0.999, v - 1) for v in range(1, 10_000)]
    assert solve(10_000, terms)[-1] == close(0.5 * 0.999**9999, 1e-12)


def test_a_cycle_thousands_long():
    terms = [(0, 0.5), (0, 0.25, 2999, 2999)] + [(v, 1.0, v - 1) for v in range(1, 3000)]
    assert solve(3000, terms) == close(np.full(3000, 2 - math.sqrt(2)))
