"""Small shops, each standing for a kind of file or constraint, with the right answer to each."""

import csv
import json
import shlex
import shutil

import pytest

from tests.support import ROOT, cli

CASES = ROOT / "tests" / "cases"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines()))
BRIEFLY = ["--backend", "threads", "--islands", 1, "--seed", 1, "--generations", 2]


@pytest.fixture(scope="module")
def copied(tmp_path_factory):
    return shutil.copytree(CASES, tmp_path_factory.mktemp("cases"), dirs_exist_ok=True)


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['file']} {case['what']}")
def test_a_case_gives_its_right_answer(case, copied, monkeypatch):
    monkeypatch.chdir(copied)
    shutil.rmtree("out", ignore_errors=True)
    flags = shlex.split(case["flags"])
    outcome = cli("run", case["file"], *flags, *BRIEFLY, "--json", "--out", "out")
    if case["what"].startswith("exit"):
        assert f"exit {outcome.exit_code}" == case["what"]
        assert case["value"] in outcome.stderr
        return
    result = json.loads(outcome.stdout)
    if case["what"] == "last end_at":
        assert max(row["end_at"] for row in result["schedule"]).startswith(case["value"])
    elif case["what"] == "doubts":
        assert case["value"] in " ".join(result["doubts"])
    elif case["what"].startswith("first"):
        first = min(result["schedule"], key=lambda row: row["start"])
        assert str(first[case["what"].removeprefix("first ")]).lstrip("0") == case["value"]
    elif " of " in case["what"]:
        column, _, label = case["what"].partition(" of ")
        rows = {f"{row['job']}/{row['operation']}": row for row in result["schedule"]}
        assert str(rows[label][column]) == case["value"]
    elif case["what"] == "goal":
        assert result["goal"]["value"] == float(case["value"])
    else:
        assert result["objectives"][case["what"]] == float(case["value"])
    if "--timing" in flags:
        del flags[flags.index("--timing") : flags.index("--timing") + 2]
    flags = [flag for flag in flags if flag != "--pareto"]
    assert cli("check", case["file"], "out/schedule.csv", *flags).exit_code == 0
    assert cli("report", "out").exit_code == 0
