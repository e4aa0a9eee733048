"""A cluster's job server: sending a folder with this package in it, and following the job."""

import logging
import re
import shlex
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import ray
from ray.job_submission import JobStatus, JobSubmissionClient

from fjsp_islands.backends.machine import environment
from fjsp_islands.backends.ray.following import Follower
from fjsp_islands.backends.ray.log_transfer import MARK
from fjsp_islands.backends.ray.session import PACKAGE, TOKEN_ADVICE
from fjsp_islands.backends.ray.versions import OLDEST_PYTHON, OLDEST_RAY, dotted, release
from fjsp_islands.errors import InputError, RunError

REMINDER = 15.0
MOST_UPLOAD_MIB = 100  # The job server's limit for a working folder.
PROGRAM = "python -m fjsp_islands.cli.job"
STOPPING = "20"  # Seconds that a job gets to save its work, before Ray kills it.
PROBE_AGE = 5.0  # Seconds. Ray's monitor would list a job that is deleted sooner again, as failed.
# Prints the head's versions, and whether every requirement on its command line is met.
# Ray itself depends on packaging.
PROBE = (
    "import platform, sys; from importlib.metadata import distributions, version;"
    "from packaging.requirements import Requirement as R;"
    "from packaging.utils import canonicalize_name as key;"
    "has = {key(each.name): each.version for each in [*distributions()][::-1] if each.name};"
    "met = (key(r.name) in has and has[key(r.name)] in r.specifier for r in map(R, sys.argv[1:]));"
    "print('versions', version('ray'), platform.python_version(), all(met))"
)


class Job(NamedTuple):
    id: str
    status: str
    began: str
    folder: str


class JobServer:
    def __init__(self, address: str) -> None:
        if urlsplit(address).scheme not in ("http", "https"):
            raise InputError(
                f"{address} is not a job server's address, such as http://127.0.0.1:8265"
            )
        try:
            import aiohttp  # noqa: F401 (Ray's client needs it)
        except ImportError:
            raise InputError(
                "submit needs the cluster extra: install this package with [cluster]"
            ) from None
        self.address = address
        logging.getLogger("ray").setLevel(logging.ERROR)
        for name in ("ray.dashboard.modules.dashboard_sdk", "ray.dashboard.modules.job.sdk"):
            logging.getLogger(name).disabled = True
        # Ray's client would prefer either variable to its argument.
        with self._asking(), environment(RAY_ADDRESS=None, RAY_API_SERVER_ADDRESS=None):
            self._client = JobSubmissionClient(address)

    def submit(
        self,
        stage: Path,
        label: str,
        extras: Sequence[str],
        install: bool,
        notify: Callable[[str], None],
    ) -> str:
        """Starts a job in a copy of `stage`, with this package and whatever else is lacking.

        `extras` names those of our optional dependencies that it needs.
        """
        shutil.copytree(PACKAGE, stage / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
        size = sum(path.stat().st_size for path in stage.rglob("*")) / 2**20
        if size > MOST_UPLOAD_MIB:
            raise self._too_large(f"{size:,.0f} MiB even compressed, over {MOST_UPLOAD_MIB} MiB")
        listed = metadata.requires("fjsp-islands") or []
        needed = [each for each in listed if ";" not in each and not each.startswith("ray")]
        needed += {each.partition(";")[0] for each in listed if each.startswith(tuple(extras))}
        runtime: dict[str, Any] = {"working_dir": str(stage)}
        runtime["env_vars"] = {"RAY_JOB_STOP_WAIT_TIME_S": STOPPING}
        with self._asking():
            if not self._has(needed, notify) or install:
                notify("The cluster will install the dependencies first, which takes a while.")
                runtime["pip"] = needed
            return str(
                self._client.submit_job(
                    entrypoint=PROGRAM, runtime_env=runtime, metadata={"folder": label}
                )
            )

    def jobs(self) -> list[Job]:
        with self._asking():
            ours = (each for each in self._client.list_jobs() if each.entrypoint == PROGRAM)
            return [_job(each) for each in sorted(ours, key=lambda each: each.start_time or 0)]

    def job(self, job: str) -> Job:
        jobs = {each.id: each for each in self.jobs()}
        if job not in jobs:
            raise InputError(
                f"the cluster at {self.address} has no job {job!r} of fjsp-islands; "
                "`fjsp-islands submit list` shows those that it has"
            )
        return jobs[job]

    def last_line(self, job: str) -> str:
        """Of what the job has said to people."""
        with self._asking():
            lines = self._client.get_job_logs(job).splitlines()
        return next((text for line in reversed(lines) if (text := line.partition(MARK)[0])), "")

    def stop(self, job: str) -> Job:
        self.job(job)
        with self._asking():
            self._client.stop_job(job)
            _wait(
                partial(self._client.get_job_info, job), lambda message: None, JobStatus.is_terminal
            )
        return self.job(job)

    def follow(self, job: str, folder: Path, notify: Callable[[str], None]) -> str | None:
        """Shows the log and unpacks results as they come. Returns what went wrong, if anything."""
        follower = Follower(self._client, job, folder, notify)
        with self._asking():
            _wait(follower.info, notify, lambda status: status != JobStatus.PENDING)
            follower.follow()
            info = _wait(follower.info, lambda message: None, JobStatus.is_terminal)
            self._forget_probes()
        status, cause = info.status, (info.message or "").strip().partition("\n")[0]
        return (
            None
            if status == JobStatus.SUCCEEDED
            else f"{status.lower()} ({cause.partition(', last')[0]})"
        )

    def _has(self, requirements: list[str], notify: Callable[[str], None]) -> bool:
        self._forget_probes()
        entrypoint = shlex.join(["python", "-c", PROBE, *requirements])
        probe = self._client.submit_job(entrypoint=entrypoint, metadata={"probe": "fjsp-islands"})
        _wait(partial(self._client.get_job_info, probe), notify, JobStatus.is_terminal)
        versions = re.search(
            r"^versions (\d\S*) (\S+) (\w+)", self._client.get_job_logs(probe), re.M
        )
        if versions and (release(versions[1]) < OLDEST_RAY or release(versions[2]) < OLDEST_PYTHON):
            raise InputError(
                f"the cluster at {self.address} has Ray {versions[1]} on Python {versions[2]}; "
                f"fjsp-islands needs at least Ray {dotted(OLDEST_RAY)} "
                f"and Python {dotted(OLDEST_PYTHON)} there"
            )
        return bool(versions and versions[3] == "True")

    def _forget_probes(self) -> None:
        """Their age is judged by the head's own clock, which is at least that of the newest job."""
        jobs = self._client.list_jobs()
        now = max((each.end_time or each.start_time or 0 for each in jobs), default=0)
        for each in jobs:
            is_old = each.end_time and now - each.end_time > 1000 * PROBE_AGE
            if (
                is_old
                and each.submission_id
                and (each.metadata or {}).get("probe") == "fjsp-islands"
            ):
                with suppress(RuntimeError):  # Another client may have been quicker.
                    self._client.delete_job(each.submission_id)

    def _too_large(self, size: str) -> InputError:
        return InputError(
            f"the input is too large for the job server at {self.address} ({size}); send fewer "
            "instances at a time, or copy them to the head and use `run --address auto` there"
        )

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except ray.exceptions.AuthenticationError:
            raise RunError(f"the cluster at {self.address} refused us: {TOKEN_ADVICE}") from None
        except (RuntimeError, OSError) as error:
            if "status code 413" in str(error):  # A proxy may allow less than Ray does.
                raise self._too_large("it refused the upload") from None
            cause = str(error).strip().splitlines()[-1]
            raise RunError(f"the job server at {self.address}: {cause}") from None


def _job(info: Any) -> Job:
    began = time.strftime("%Y-%m-%d %H:%M", time.localtime((info.start_time or 0) / 1000))
    folder = (info.metadata or {}).get("folder", info.submission_id)
    return Job(info.submission_id, info.status.value.lower(), began, folder)


def _wait(
    ask: Callable[[], Any], notify: Callable[[str], None], until: Callable[[JobStatus], bool]
) -> Any:
    reminded = time.monotonic()
    while not until((info := ask()).status):
        time.sleep(0.3)
        if time.monotonic() - reminded > REMINDER:
            reminded = time.monotonic()
            notify(f"Waiting for the cluster: {info.message}")
    return info
