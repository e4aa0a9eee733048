from hypothesis import given, settings
from hypothesis import strategies as st

from fjsp_islands import check
from tests.reference import Spec, any_spec, rows_of, seeds
from tests.support import machines_of, random_start


@settings(max_examples=300)
@given(any_spec, seeds, st.integers(-3, 3), st.integers(-1, 1), st.integers(0, 1))
def test_check_agrees_with_the_reference_on_nudged_schedules(spec, seed, shift, stretch, hop):
    evaluator, _, chromosome = random_start(spec, seed)
    plan = spec.timed(machines_of(evaluator, chromosome), chromosome.order.tolist())
    assert check(evaluator.shop, rows_of(spec, plan)) == []
    way, start, end = plan[op := seed % len(plan)]
    other = plan[(op + hop) % len(plan)][0] if spec.pools else (way + hop) % spec.machines
    plan[op] = (
        other,
        max(0, start + shift),
        max(0, end + shift + stretch),
    )
    assert (check(evaluator.shop, rows_of(spec, plan)) == []) == spec.is_feasible(plan)


def test_every_violation_is_listed_by_name():
    spec = Spec(2, [0, 0, 1, 2], [{0: 3}, {1: 2}, {0: 2}, {0: 1}], {(0, 1): 0})
    rows = rows_of(spec, {0: (0, 0, 3), 1: (1, 2.5, 4.5), 2: (0, 1, 4)})
    rows.append({"job": "ghost", "operation": 1, "machine": 0, "start": 0, "end": 1})
    assert check(spec.build(), rows) == [
        "job ghost operation 1 is not in the shop",
        "job 2 operation 3 is missing",
        "job 1 operation 2 takes 2 on machine 0, so it ends at 3, not 4",
        "job 0 operation 1 starts at 2.5, before job 0 operation 0 ends at 3",
        "machine 0 runs job 0 operation 0 and job 1 operation 2 at once",
    ]
