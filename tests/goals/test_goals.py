"""Goals as users write them, and as results show them."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fjsp_islands import InputError, ShopBuilder, check, read, write
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.model.goals.terms import TERMS
from fjsp_islands.model.goals.wording import read_goal, written
from fjsp_islands.run.checkpoint import load_problem
from tests.kinds import staged_shop
from tests.support import EXAMPLE, ROOT, THOROUGH, cli, solve

CASES = ROOT / "tests" / "cases"
NAMES = [term.name for term in TERMS.values()]


@given(
    st.lists(
        st.dictionaries(st.sampled_from(NAMES), st.sampled_from([1, 0.25, 60, 1e-7]), min_size=1),
        min_size=1,
        max_size=3,
    )
)
def test_a_goal_reads_back_as_it_is_written(levels):
    text = " ,".join("+".join(f"{n.upper()} * {w}" for n, w in each.items()) for each in levels)
    found = read_goal(text, TERMS.values())
    assert [{term.name: float(w) for term, w in each.items()} for each in found] == levels
    assert read_goal(", ".join(map(written, found)), TERMS.values()) == found


@given(st.text("tardiness+-*,. 05e_", max_size=14))
def test_any_text_is_a_goal_or_is_refused_with_its_place(text):
    try:
        assert all(read_goal(text, TERMS.values()))
    except InputError as error:
        assert re.search(r"character \d+.*The terms are makespan", str(error))


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("makespan + 2*setup", "at 'setup' (character 14): there is no term 'setup', but there is"),
        ("makespan + 0,5*cost", "decimal point"),
        ("makespan - cost", "at '- cost'"),
        ("makespan +", "at its end"),
        ("0*makespan", "above 0"),
        ("earliness", "no job has a due date"),
        ("makespan, cost", "no machine or worker has a rate"),
        ("makespan + changes", "no initial plan"),
        (len, "terms="),
    ],
)
def test_a_goal_that_cannot_be_had_says_why(goal, words):
    with pytest.raises(InputError, match=re.escape(words)):
        solve(EXAMPLE, objective=goal)


def test_a_config_that_is_a_list_is_refused_in_words():
    with pytest.raises(InputError, match="not list"):
        solve(EXAMPLE, config=["paper"])


def test_a_mix_is_shown_term_by_term_and_its_run_goes_on():
    shop, goal = CASES / "wash-or-wait.csv", "tardiness + 0.5*setup-time, earliness"
    flags = "--objective", goal, "--backend", "threads", "--generations", 3, "--out", "run"
    line = re.search(r"15 = \d+ tardiness \+ 0.5 × \d+ setup-time", cli("run", shop, *flags).stdout)
    assert line[0] in cli("check", shop, "run", "--objective", goal).stdout
    result = json.loads(cli("resume", "run", "--time-limit", 0.2, "--json").stdout)
    assert (result["format"], result["goal"]["objective"], result["goal"]["value"]) == (4, goal, 15)
    assert {"setup_time", "earliness"} <= result["objectives"].keys()


def test_a_single_old_objective_gives_a_result_of_the_old_shape():
    result = solve(CASES / "wash-or-wait.csv", objective="tardiness").to_dict()
    assert (result["format"], list(result["goal"])) == (
        1,
        ["objective", "value", "lower_bound", "gap"],
    )
    assert not {"plugins", "island"} & result["config"].keys()


def test_a_false_claim_of_a_new_term_is_found():
    result = solve(CASES / "cheap-or-quick.csv", objective="cost").to_dict()
    result["objectives"]["cost"] -= 1
    Path("claim.json").write_text(json.dumps(result))
    assert "claims a cost" in cli("check", CASES / "cheap-or-quick.csv", "claim.json").stdout


def test_two_levels_span_a_front():
    shop = read(CASES / "which-first.csv")
    result = solve(shop, objective="setup-time, tardiness", pareto=True, config=THOROUGH)
    points = [
        (each["objectives"]["setup_time"], each["objectives"]["tardiness"]) for each in result.front
    ]
    assert points == sorted(points)
    assert (points[0][1], points[-1][1]) == (2, 0)
    assert all(check(shop, each["schedule"]) == [] for each in result.front)


def test_a_mix_beats_the_plans_for_either_of_its_terms():
    def mixed_value(goal):
        shop = staged_shop(20, 2, 2, families=5)
        found = solve(shop, objective=f"{goal}, tardiness + setup-time", islands=1, generations=1)
        return found.objectives["tardiness"] + 20 * found.objectives["setup_time"]

    assert mixed_value("tardiness + 20*setup-time") < min(
        map(mixed_value, ("tardiness", "setup-time"))
    )


def priced_shop():
    builder = ShopBuilder(unit="minutes")
    builder.add_machine("Press", rate=12.5)
    builder.add_worker("Hand", count=3, rate=30)
    builder.add_worker("Hand 2", rate=6)
    builder.add_worker("Lead", rate=60)
    builder.add_job("A", due=500, earliness_weight=0.25)
    builder.add_operation("A", 1, {("Press", "Hand"): 120, ("Press", "Lead"): 120}, crew=2)
    builder.add_operation("A", 2, {("Press", "Hand"): 60})
    return builder.build()


@pytest.mark.parametrize("file", ["shop.json", "shop.csv", "shop.xlsx"])
def test_rates_and_earliness_weights_survive_a_file(file):
    write(priced_shop(), file)
    assert fingerprint(read(file)) == fingerprint(priced_shop())


def test_the_cheapest_members_of_a_pool_are_chosen():
    result = solve(priced_shop(), objective="cost", config=THOROUGH, out="run")
    assert result.goal["value"] == 2 * (12.5 + 6 + 30) + (12.5 + 6)
    assert (load_problem(Path("run")).shop.option_workers == priced_shop().option_workers).all()
