import numpy as np
import pytest
from scipy.stats import friedmanchisquare, wilcoxon

from fjsp_islands.campaigns.curves import plots_of
from fjsp_islands.campaigns.rows import Row, thinned
from fjsp_islands.campaigns.statistics import (
    friedman_test,
    holm,
    rank_biserial,
    ranks_of,
    signed_rank_test,
)
from fjsp_islands.campaigns.verdict import Comparison


@pytest.mark.parametrize("size", [5, 30, 400])
def test_wilcoxons_test_agrees_with_scipy(size):
    differences = np.random.default_rng(size).normal(0.1, 1, size)
    expected = wilcoxon(differences)
    assert signed_rank_test(differences.tolist()) == pytest.approx(expected.pvalue, rel=1e-6)
    assert abs(rank_biserial(differences)) == pytest.approx(
        1 - 4 * expected.statistic / size / (size + 1)
    )
    assert signed_rank_test([0, 0]) == 1


@pytest.mark.parametrize("configs", [3, 4, 7, 30])
def test_friedmans_test_agrees_with_scipy_on_ties_too(configs):
    values = (
        np.random.default_rng(configs).integers(6, size=(12, configs)) + np.arange(configs) // 3
    )
    ranks = np.array([ranks_of(row) for row in values])
    assert friedman_test(ranks) == pytest.approx(friedmanchisquare(*values.T).pvalue, rel=1e-9)


def test_holms_correction_steps_down():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def rows_of(instances=12, **handicaps):
    generator = np.random.default_rng(0)
    return [
        Row(
            instance=str(at),
            config=name,
            seed=seed,
            makespan=100 + more + int(generator.integers(3)),
        )
        for at in range(instances)
        for name, more in handicaps.items()
        for seed in range(5)
    ]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (rows_of(a=0, b=0), "On 12 instances, the configs cannot be told apart"),
        (rows_of(a=5, b=0), "b is better than a (Wilcoxon"),
        (rows_of(a=9, b=0, c=4), "b is better than a, c (Friedman"),
        (rows_of(a=9, b=0, c=0), "is better than a, and is not shown to differ from"),
        (rows_of(2, a=9, b=0), "needs at least 6"),
        (rows_of(a=0), "cannot give a verdict"),
    ],
)
def test_the_verdict_takes_the_instance_as_its_unit(rows, words):
    assert words in Comparison(rows).verdict()


def test_runs_that_failed_or_lacked_islands_are_kept_out():
    rows = rows_of(a=5, b=0)
    rows += [Row(instance=str(at), config="c", seed=1, error="crashed") for at in range(12)]
    rows += [Row(instance="0", config="b", seed=9, makespan=999, remark="it lacked islands")]
    comparison = Comparison(rows)
    assert [(pair["pairs"], pair["second_wins"]) for pair in comparison.pairs] == [(12, 12)]
    assert comparison.verdict().endswith("; c had too few results or another goal.")


def test_a_trace_keeps_its_first_and_its_last_record():
    trace = thinned([(step / 100, 2000 - step) for step in range(1, 1001)], 10, 1000)
    assert (trace[0], trace[-1]) == ((0.01, 1999), (10, 1000))
    assert len(trace) < 30


def test_a_solver_that_answers_last_has_a_line_in_the_plot():
    rows = [Row(instance="shop", config="slow", seed=1, makespan=7, seconds=30)]
    assert plots_of(rows)["curves"]["slow"]["gap"][-2:] == [0, 0]
