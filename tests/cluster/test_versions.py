"""What is said about versions of Ray that we cannot vouch for. No Ray instance is started."""

import pytest
import ray

from fjsp_islands import RunError
from fjsp_islands.backends.ray import internals
from fjsp_islands.backends.ray.session import ray_backend, refusal


def test_a_ray_that_is_too_old_is_named_beside_the_one_needed(monkeypatch):
    monkeypatch.setattr(ray, "__version__", "2.51.1")
    with (
        pytest.raises(RunError, match=r"Ray 2.51.1, and fjsp-islands needs 2.52"),
        ray_backend(None),
    ):
        pass


def test_a_cluster_with_other_versions_is_named_beside_ours():
    from ray._private.utils import check_version_info

    with pytest.raises(RuntimeError) as caught:
        check_version_info({"ray_version": "2.51.0", "python_version": "3.9.1"}, "here")
    assert f"has Ray 2.51.0 on Python 3.9.1, and this machine Ray {ray.__version__} on" in refusal(
        "head:6379", caught.value
    )


def test_a_ray_whose_internals_have_moved_is_not_started(monkeypatch):
    monkeypatch.delattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER")
    with pytest.raises(RunError, match="--backend threads"), internals.confined_to_loopback():
        pass


def test_a_ray_that_is_newer_than_those_checked_is_used_with_a_note(monkeypatch, caplog):
    monkeypatch.setattr(ray, "__version__", "9.0.0")
    with internals.confined_to_loopback():
        assert "--backend threads" in caplog.text
