import json
import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
import yaml

from fjsp_islands.backends.ray.log_transfer import FileReceiver, send_files
from fjsp_islands.backends.ray.versions import release
from fjsp_islands.cli.main import main
from tests.support import ROOT

CLUSTER = ROOT / "cluster"


def test_the_scripts_pass_shellcheck():
    scripts = [*CLUSTER.glob("*.sh"), ROOT / ".ci" / "run"]
    outcome = subprocess.run(
        [Path(sys.executable).with_name("shellcheck"), *scripts], capture_output=True, text=True
    )
    assert (len(scripts), outcome.returncode, outcome.stdout) == (4, 0, "")


def test_the_autoscaler_config_fits_rays_schema_and_is_closed():
    text = (CLUSTER / "autoscaler.yaml").read_text()
    if release(version("ray")) < release(needed := re.search(r"needs Ray (\S+)", text)[1]):
        pytest.skip(f"autoscaler.yaml needs Ray {needed}")
    config = yaml.safe_load(text)
    schema = json.loads(files("ray").joinpath("autoscaler/ray-schema.json").read_text())
    jsonschema.validate(config, schema)
    for node in ("head", "worker"):
        assert config[f"{node}_start_ray_commands"][-1].startswith("ulimit -n 65536;")
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in config["head_start_ray_commands"][-1]


def test_the_rayjob_is_closed_and_its_entrypoint_parses():
    spec = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]
    assert spec["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    assert spec["rayClusterSpec"]["headGroupSpec"]["serviceType"] == "ClusterIP"
    _, command, *arguments = shlex.split(spec["entrypoint"])
    assert main.commands[command].make_context(command, arguments).params["address"] == "auto"


def test_the_image_has_what_ray_up_needs_and_its_group_owns_the_rayjobs_volume():
    image = (CLUSTER / "Dockerfile").read_text()
    spec = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]["rayClusterSpec"]
    group = spec["headGroupSpec"]["template"]["spec"]["securityContext"]["fsGroup"]
    for needed in (" rsync ", " openssh-client ", "ENV HOME=/home/ray", f"--gid {group} ray"):
        assert needed in image


def test_the_dockerfile_copies_files_that_exist():
    copies = [
        line.split()[1:-1]
        for line in (CLUSTER / "Dockerfile").read_text().splitlines()
        if line.startswith("COPY")
    ]
    assert len(copies) == 3
    assert all((ROOT / name).exists() for names in copies for name in names)


def test_files_in_a_log_survive_other_lines_and_a_transfer_cut_short_is_dropped(capfd):
    Path("sent").mkdir()
    for name in "ab":
        Path("sent", name).write_bytes(name.encode() * 9)
        send_files(Path("sent"), [Path("sent", name)])
    lines = capfd.readouterr().err.splitlines()
    receiver = FileReceiver(Path("received"))
    assert "".join(map(receiver.feed, [lines[0], "progress", *lines[1:-1]])) == "progress"
    assert {path.name: path.read_bytes() for path in Path("received").iterdir()} == {"a": b"a" * 9}
