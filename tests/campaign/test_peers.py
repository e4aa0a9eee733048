"""Other solvers in a campaign: CP-SAT, the rule, and commands that are honest or not."""

import sys
from pathlib import Path

import pytest

import fjsp_islands
from tests.support import ROOT, TINY

SCHEDULE = "job,operation,machine,start\n1,1,1,0\n1,2,2,3\n2,1,1,3\n2,2,2,{}\n"
CASES = ROOT / "tests" / "cases"


def command(code):
    return {
        "solver": "command",
        "command": [sys.executable, "-c", f"import sys; {code}", "{schedule}", "{instance}"],
    }


def writing(text):
    return command(f"open(sys.argv[1], 'w').write({text!r})")


def rows_by_config(instances, **configs):
    plan = {"instances": instances, "time_limit": 0.3, "configs": configs, "backend": "threads"}
    return {row["config"]: row for row in fjsp_islands.campaign(plan, out="out")}


def test_a_command_that_cheats_or_crashes_spoils_only_its_own_row(monkeypatch):
    monkeypatch.setattr("fjsp_islands.campaigns.peers.errand.GRACE", 2)
    Path("tiny; rm.fjs").write_text(TINY)
    rows = rows_by_config(
        "tiny; rm.fjs",
        overlaps=writing(SCHEDULE.format(4)),
        garbles=writing("no schedule"),
        crashes=command("sys.exit('out of memory')"),
        rewrites=command("open(sys.argv[2], 'w').write('1 1 1 1 1 1')"),
        dawdles=command("import time; time.sleep(60)"),
        missing={"solver": "command", "command": ["./absent", "{schedule}"]},
        honest=writing(SCHEDULE.format(7)),
        planner={"solver": "rule"},
    )
    assert Path("tiny; rm.fjs").read_text() == TINY
    assert (rows["honest"]["makespan"], rows["honest"]["error"]) == (8, None)
    assert fjsp_islands.check("tiny; rm.fjs", Path("out", rows["planner"]["folder"])) == []
    for config, words in {
        "overlaps": "its schedule is invalid",
        "garbles": "cannot be read",
        "crashes": "status 1: out of memory",
        "rewrites": "wrote no schedule",
        "dawdles": "overran its time",
        "missing": "cannot be started",
    }.items():
        assert words in rows[config]["error"]
        assert words in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("case", "goal", "value"),
    [
        ("finish-or-promise.csv", "makespan + 0.5*tardiness", 26.5),
        ("before-the-service.csv", "tardiness", 0),
        ("wet-paint.csv", "makespan", None),
        ("swap.csv", "makespan", None),
        ("one-welder.csv", "makespan", None),
    ],
)
def test_cp_sat_solves_what_it_can_state_for_the_goal_of_our_configs(case, goal, value):
    peer = {"solver": "cp-sat", "run": {"islands": 2}}
    rows = rows_by_config(CASES / case, ours={"objective": {"first": goal}}, peer=peer)
    assert (rows["peer"]["error"], rows["peer"]["stop_reason"]) == (None, "optimal")
    assert rows["peer"]["goal"] == (rows["ours"]["goal"] if value is None else value)


def test_a_shop_that_cp_sat_cannot_state_gets_a_row_that_says_so():
    rows = rows_by_config(CASES / "kiln.csv", peer={"solver": "cp-sat"})
    assert rows["peer"]["error"] == "PyJobShop cannot state batches"
