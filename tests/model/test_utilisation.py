import pytest

from fjsp_islands import ShopBuilder
from fjsp_islands.model.utilisation import utilisation
from tests.support import solve


@pytest.fixture
def two_days():
    """Two jobs on a press that works from 0 to 8 each day. The second comes at night."""
    builder = ShopBuilder()
    builder.add_operation("A", 1, {"Press": 4}, family="red", worker="Setter")
    builder.add_operation("B", 1, {"Press": 2}, family="blue", worker="Setter")
    builder.add_job("B", release=10)
    builder.add_setup("red", "blue", 1, attended=True)
    builder.add_downtime("Press", 8, 24, every=24)
    return solve(builder.build())._front[0]


def test_an_attended_setup_is_shown_in_working_time(two_days):
    assert (*(each[1] for each in two_days.setup_span), two_days.start[1]) == (7, 8, 24)


def test_a_setter_is_as_busy_as_anyone_by_working_time():
    builder = ShopBuilder()
    builder.add_machine("Press", family="red", setter="Sam")
    builder.add_operation("A", 1, {"Press": 2}, family="blue")
    builder.add_setup("red", "blue", 8)
    builder.add_downtime(None, 8, 24, every=24)
    busy, there = utilisation(solve(builder.build())._front[0])
    assert (busy.tolist(), there.tolist()) == ([10, 8], [10, 10])


def test_nights_do_not_count_as_idle_for_a_machine_or_its_worker(two_days):
    assert [each.tolist() for each in utilisation(two_days)] == [[7, 6], [10, 10]]
