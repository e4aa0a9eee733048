import subprocess

from fjsp_islands import read
from fjsp_islands.backends import compilation
from fjsp_islands.config import Config
from fjsp_islands.evolution.planning import plan_search
from tests.support import WORKSHOP


def test_the_helper_does_its_half_and_ends(monkeypatch):
    helpers, start = [], subprocess.Popen

    def recorded(*arguments, **keywords):
        helpers.append(start(*arguments, **keywords))
        return helpers[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    compilation._compile_in_halves(plan_search(read(WORKSHOP), Config()))
    assert [each.returncode for each in helpers] == [0]
