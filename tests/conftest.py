import gc
import os

# Before numba loads. A kernel that reads beyond an array then raises IndexError, and the lighter
# optimisation wins back the time that those checks take to compile.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_OPT", "1")
os.environ.setdefault("NUMBA_LOOP_VECTORIZE", "0")

import pytest
from hypothesis import HealthCheck, Phase, settings

from fjsp_islands import read
from fjsp_islands.cli.main import OBJECTS_PER_COLLECTION
from fjsp_islands.config import load_config
from fjsp_islands.evolution.planning import plan_search
from fjsp_islands.evolution.warm_up import warm_up
from tests.support import EXAMPLE, ROOT, WORKSHOP, goal_for

QUICK = "kernels", "test_cases.py", "test_mixed_shops.py", "test_stored.py"

gc.set_threshold(OBJECTS_PER_COLLECTION)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    phases=[Phase.explicit, Phase.generate],  # Shrinking a failed search takes minutes.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if item.path.relative_to(ROOT / "tests").parts[0] in QUICK:
        item.add_marker("quick")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Two test processes compile from opposite ends of this list, and then load each other's."""
    stored = ROOT / "tests" / "stored"
    kinds = [
        (stored / "format3" / "shop.json", None),
        (stored / "format2" / "shop.json", None),
        (EXAMPLE, None),
        (EXAMPLE, "paper"),
        (EXAMPLE, {"objective": {"first": "flow-time"}}),
        (stored / "format1" / "shop.json", None),
        (WORKSHOP, None),
        (ROOT / "tests" / "cases" / "swap.csv", None),
    ]
    for path, config in kinds[:: -1 if os.environ.get("PYTEST_XDIST_WORKER") == "gw1" else 1]:
        shop, settings = read(path), load_config(config)
        warm_up(plan_search(shop, settings, goal_for(shop, settings.objective.first)))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # No test loses power.


@pytest.fixture(scope="session")
def example():
    return read(EXAMPLE)
