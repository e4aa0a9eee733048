"""What this machine has to offer."""

import os
from contextlib import suppress
from pathlib import Path


def available_cpus() -> int:
    """The CPUs that this process may use, within its container's quota if it has one."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return max(1, min(cpus, -(-quota // period)))
    return cpus
