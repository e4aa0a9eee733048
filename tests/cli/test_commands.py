import csv
import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from fjsp_islands import check, read, write
from fjsp_islands.config import load_config
from fjsp_islands.model.fingerprint import fingerprint
from fjsp_islands.run.folder import locked
from tests.support import COMMAND, EXAMPLE, TINY, cli, wait_for

QUICKLY = ("--backend", "threads", "--generations", 1, "--seed", 1)


@pytest.fixture(autouse=True)
def tiny(in_scratch_folder):
    Path("tiny.fjs").write_text(TINY)


def test_with_no_instance_the_example_is_solved_into_a_new_folder():
    outcome = cli("run", *QUICKLY)
    assert outcome.exit_code == 0
    assert "bundled example" in outcome.stderr
    assert outcome.stdout.startswith("Makespan")
    (folder,) = Path("runs").iterdir()
    assert {"result.json", "schedule.csv", "report.html", "checkpoint.npz"} <= {
        path.name for path in folder.iterdir()
    }
    assert check(EXAMPLE, folder / "schedule.csv") == []


def test_json_on_stdout_is_the_result_alone_and_follows_the_contract():
    outcome = cli("run", "tiny.fjs", *QUICKLY, "--json", "--quiet", "--out", "out", "--islands", 3)
    result = json.loads(outcome.stdout)
    assert outcome.stderr == ""
    assert result == json.loads(Path("out/result.json").read_text())
    assert (result["format"], result["seed"], result["lower_bound"]) == (1, 1, 5)
    assert result["objectives"] == {"makespan": 6, "max_workload": 5, "total_workload": 8}
    assert result["schedule"][0].keys() == {"job", "operation", "machine", "start", "end"}
    assert result["front"][0] == {key: result[key] for key in ("objectives", "schedule")}
    assert result["seconds"].keys() == {"startup", "search", "to_best"}
    assert len(result["islands"]) == 3
    assert result["islands"][0].keys() >= {
        "generations",
        "migrants_received",
        "seeds_drawn",
        "restarts",
    }


def test_flags_override_the_config_which_overrides_the_defaults():
    Path("mine.toml").write_text("[run]\nislands = 3\nseed = 5\ntime_limit = 9\n", "utf-16")
    config = json.loads(cli("run", "tiny.fjs", *QUICKLY, "--config", "mine.toml", "--json").stdout)[
        "config"
    ]
    assert [config["run"][key] for key in ("islands", "seed", "time_limit")] == [3, 1, None]


def test_a_configs_letter_case_and_the_code_page_of_its_comments_do_not_matter():
    Path("mine.toml").write_text('# Настройки\n[Migration]\nTopology = "FULL"  # Все\n', "cp1251")
    assert load_config("mine.toml").migration.topology == "full"


@pytest.mark.parametrize(
    ("config", "flags", "message"),
    [
        (
            "[migration]\nintervall = 3",
            [],
            "bad.toml: migration: unknown key 'intervall'; did you mean 'interval'?",
        ),
        ("islands = 3", [], "did you mean 'run.islands'?"),
        (
            '[migration]\ntopology = "rink"',
            [],
            "migration.topology: 'rink' is not allowed; did you mean 'ring'?",
        ),
        ("[population]\nsize = 0", [], "population.size: expected int >= 1"),
        ("[run]\ntime_limit = nan", [], "run.time_limit: expected"),
        ("[run", [], "not valid TOML"),
        ("", ["--config", "papr"], "presets: default, paper"),
        ("", ["--time-limit", "nan"], "--time-limit"),
        ("", ["--islands", 0], "--islands"),
        ("", ["--weights", "1,2"], "three weights"),
        ("", ["--now", 4], "needs the initial schedule"),
        ("", ["--initial", "none.csv"], "none.csv: cannot read it"),
        ("", ["--out", "tiny.fjs/out"], "cannot write to this folder"),
        ("", ["--backend", "threads", "--address", "auto"], "needs the ray back end"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_before_any_back_end(
    config, flags, message, monkeypatch
):
    monkeypatch.delattr("fjsp_islands.backends.opening.open_backend")
    Path("bad.toml").write_text(config)
    outcome = cli("run", "tiny.fjs", "--config", "bad.toml", *flags)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert outcome.stderr.count("Error") == 1
    assert not Path("runs").exists()


def test_a_folder_that_holds_a_run_is_not_overwritten_unasked():
    run = ("run", "tiny.fjs", *QUICKLY, "--out", "out")
    assert [cli(*run).exit_code, cli(*run).exit_code, cli(*run, "--overwrite").exit_code] == [
        0,
        2,
        0,
    ]
    with locked(Path("out")):
        assert "another run is using this folder" in cli(*run, "--overwrite").stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_best_and_exits_with_130(number):
    with subprocess.Popen(
        [*COMMAND, "run", "--backend", "threads", "--time-limit", "600", "--out", "out"]
    ) as process:
        wait_for(Path("out/checkpoint.npz").exists)
        process.send_signal(number)
    assert process.returncode == 130
    assert json.loads(Path("out/result.json").read_text())["stop_reason"] == "interrupted"
    assert check(EXAMPLE, "out") == []


def test_check_tells_valid_from_invalid_and_catches_false_claims():
    cli("run", "tiny.fjs", *QUICKLY, "--out", "out")
    assert cli("check", "tiny.fjs", "out/schedule.csv").stdout.startswith("Valid: makespan 6")
    result = json.loads(Path("out/result.json").read_text())
    result["objectives"]["makespan"] = 5
    Path("liar.json").write_text(json.dumps(result))
    Path("short.json").write_text(json.dumps(result["schedule"][:-1]))
    for name, fault in (
        ("liar.json", "claims a makespan of 5"),
        ("short.json", "job 2 operation 2 is missing"),
    ):
        outcome = cli("check", "tiny.fjs", name)
        assert outcome.exit_code == 1
        assert fault in outcome.stdout


def test_generate_and_convert_write_the_same_shop_and_spare_existing_files():
    assert (
        cli(
            "generate", "a.json", "--jobs", 4, "--families", 2, "--downtime", "--due-dates"
        ).exit_code
        == 0
    )
    assert cli("convert", "a.json", "b.xlsx", "--to", "wide").exit_code == 0
    assert fingerprint(read("a.json")) == fingerprint(read("b.xlsx"))
    assert cli("convert", "tiny.fjs", "a.json").exit_code == 2


def test_names_are_never_taken_for_control_codes_or_formulas():
    Path("\x1b[31m.csv").write_text("job,operation,[bold]M\n=cmd(),1,2\n")
    outcome = cli("run", "\x1b[31m.csv", *QUICKLY, "--out", "out")
    assert "\\x1b[31m: 1 job" in outcome.stderr
    assert list(csv.reader(Path("out/schedule.csv").read_text().splitlines()))[1][:3] == [
        "'=cmd()",
        "1",
        "[bold]M",
    ]


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    ).stderr
    modules = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "click" in modules
    assert not modules & {"numpy", "numba", "ray", "rich"}


def test_a_file_name_that_is_not_utf8_is_stored_with_escapes():
    Path("tiny.fjs").rename("S\udce4ge.fjs")
    assert cli("run", "S\udce4ge.fjs", *QUICKLY, "--out", "out").exit_code == 0
    assert json.loads(Path("out/result.json").read_text())["instance"]["name"] == r"S\udce4ge"


def test_letters_that_the_terminal_lacks_are_printed_as_escapes(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "latin-1")
    Path("shop.csv").write_text("job,operation,machine,duration\n軸,1,M,2\n")
    Path("plan.csv").write_text("job,operation,machine,start,end\n軸,1,M,0,1\n")
    outcome = subprocess.run([*COMMAND, "check", "shop.csv", "plan.csv"], capture_output=True)
    assert (outcome.returncode, outcome.stderr) == (1, b"")
    assert rb"\u8ef8" in outcome.stdout


def test_the_default_folder_has_only_letters_that_the_locale_knows(monkeypatch):
    write(replace(read("tiny.fjs"), name="Säge"), "shop.json")
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    subprocess.run([*COMMAND, "run", "shop.json", *map(str, QUICKLY)], check=True)
    assert len(list(Path("runs").glob("*-S_ge/result.json"))) == 1
