import pytest

from fjsp_islands import InputError, RunError, ShopBuilder
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.generating.shops import generate
from tests.support import solve


@pytest.fixture
def builder():
    builder = ShopBuilder()
    builder.add_operation("A", "cut", {"Saw": 2}, family="oak")
    builder.add_operation("A", "drill", {"Drill": 9}, family="ash")
    builder.add_operation("B", "cut", {"saw ": 3}, family="elm")
    return builder


def test_names_match_whatever_their_case_and_spacing(builder):
    assert builder.build().machines == ["Saw", "Drill"]


def test_decimal_times_stay_exact():
    builder = ShopBuilder()
    for step, duration in enumerate([0.1, 0.2, "0.000001"]):
        builder.add_operation("A", step, {"M": duration})
    assert [row["end"] for row in solve(builder.build()).schedule] == [0.1, 0.3, 0.300001]


@pytest.mark.parametrize(
    ("duration", "cause"),
    [
        (-1, "negative"),
        ("soon", "not a number"),
        (float("nan"), "not a number"),
        (True, "not a number"),
        ([1], "not a number"),
        (1e-7, "decimals"),
        (10**15, "limit"),
    ],
)
def test_a_bad_duration_is_refused_with_its_operation(builder, duration, cause):
    with pytest.raises(InputError, match=f"job B operation glue: .*{cause}"):
        builder.add_operation("B", "glue", {"Saw": duration})


def test_times_that_could_overflow_are_refused(builder):
    builder.add_operation("B", "dry", {"Saw": 10**14})
    with pytest.raises(InputError, match="add up to more than the limit"):
        builder.build()


def test_a_cycle_is_refused_with_its_operations(builder):
    builder.add_precedence(("A", "drill"), ("B", "cut"))
    builder.add_precedence(("B", "cut"), ("A", "cut"))
    with pytest.raises(InputError, match="cycle") as refusal:
        builder.build()
    assert all(
        name in str(refusal.value)
        for name in ("A operation cut", "A operation drill", "B operation cut")
    )


def test_an_operation_longer_than_every_shift_is_refused_unless_it_pauses(builder):
    builder.add_downtime("Saw", 8, 24, every=24)
    builder.add_operation("B", "long", {"Saw": 10}, pauses=True)
    builder.build()
    builder.add_operation("B", "longer", {"Saw": 11})
    with pytest.raises(InputError, match=r"long enough for job B operation longer;"):
        builder.build()


def test_work_that_cannot_all_fit_before_a_machine_closes_fails_by_name(builder):
    builder.add_downtime("Saw", 4, None)
    with pytest.raises(RunError, match=r"no schedule that fits job . operation cut"):
        solve(builder.build())


def test_the_more_specific_setup_holds_and_a_wildcard_spares_the_same_family(builder):
    builder.add_setup("oak", "elm", 7, machine="Saw")
    builder.add_setup("oak", None, 5)
    builder.add_setup(None, None, 1)
    shop = builder.build()
    oak, elm = shop.family[[0, 2]]
    pairs = [(0, oak, elm), (1, oak, elm), (0, elm, oak), (0, oak, oak)]
    assert [shop.setups.between(*pair)[0] for pair in pairs] == [7, 5, 1, 0]


def test_family_setups_do_not_grow_with_the_operations():
    assert generate(2000, 50, 10, 2, seed=1, families=8).setups.times.size == 81


def test_generated_shops_repeat_and_have_the_flexibility_asked_for():
    shop = generate(200, 20, 10, 2.5, seed=4)
    assert (
        fingerprint(shop)
        == fingerprint(generate(200, 20, 10, 2.5, seed=4))
        != fingerprint(generate(200, 20, 10, 2.5, seed=5))
    )
    assert len(shop.option_machine) / shop.size == pytest.approx(2.5, abs=0.1)
