"""CP-SAT through PyJobShop, as a program. It reads a problem and a config in the working folder."""

import json
from importlib.util import find_spec
from pathlib import Path

import msgspec

from fjsp_islands.config import Config
from fjsp_islands.errors import InputError, RunError
from fjsp_islands.run.checkpoint import load_problem
from fjsp_islands.run.goal import goal_of


def answer(folder: Path) -> dict[str, object]:
    if not find_spec("pyjobshop"):
        return {"error": "cp-sat needs PyJobShop: install this package with [benchmark]"}
    from fjsp_islands.campaigns.peers.cp_model import solved

    problem = load_problem(folder)
    config = msgspec.json.decode((folder / "config.json").read_bytes(), type=Config)
    try:
        return solved(problem.shop, goal_of(problem, config.objective), config.run)
    except (InputError, RunError) as error:
        return {"error": str(error)}


if __name__ == "__main__":
    Path("answer.json").write_text(json.dumps(answer(Path())))
