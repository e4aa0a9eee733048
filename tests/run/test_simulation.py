import json
import subprocess
import sys
from pathlib import Path

from fjsp_islands import check
from tests.support import EXAMPLE, ROOT


def test_a_simulated_cluster_gives_an_ordinary_result_and_no_island_extra_time():
    flags = "--islands", "3", "--seconds", "0.4", "--out", "out"
    script = ROOT / "benchmarks" / "scaling.py"
    subprocess.run([sys.executable, script, "run", EXAMPLE, *flags], check=True)
    islands = json.loads(Path("out/result.json").read_text())["islands"]
    assert check(EXAMPLE, "out") == []
    assert [0 < island["busy_seconds"] <= 0.4 for island in islands] == [True] * 3
