"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, so that they can be debugged."""

import json
import os
import subprocess
from pathlib import Path

from fjsp_islands import read
from tests.support import COMMAND, ROOT, solve

SHOP = ROOT / "tests" / "stored" / "format1" / "shop.json"


def test_interpreted_kernels_find_the_same_schedule_as_compiled_ones():
    Path("quick.toml").write_text("[population]\nsize = 2\n[local_search]\npatience = 10\n")
    flags = ["--backend", "threads", "--islands", "1", "--seed", "1", "--generations", "1"]
    run = subprocess.run(
        [*COMMAND, "run", SHOP, *flags, "--config", "quick.toml", "--json", "--out", "out"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        check=True,
    )
    compiled = solve(read(SHOP), islands=1, generations=1, config="quick.toml")
    assert json.loads(run.stdout)["schedule"] == compiled.to_dict()["schedule"]
