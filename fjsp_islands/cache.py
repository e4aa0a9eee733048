"""Where compiled kernels are kept, and who gets to compile them."""

import hashlib
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_dir

CACHE_VARIABLE = "FJSP_ISLANDS_CACHE"
COMPILED_IN = "calendar", "genes", "resources", "units"  # Of the model.
# They change what numba compiles, and its own cache does not notice.
DEBUGGING_SWITCHES = "NUMBA_BOUNDSCHECK", "NUMBA_DISABLE_JIT", "NUMBA_OPT"


def probe_folder(folder: Path) -> None:
    """Raises OSError unless it can be written to. On Windows `tempfile` would try on for hours."""
    probe = folder / f".probe-{uuid.uuid4().hex}"
    try:
        probe.write_bytes(b"\0")
    finally:
        with suppress(OSError):
            probe.unlink()


@cache
def cache_root() -> Path:
    """The first writable one of: the user's choice, the user's cache, a temporary folder."""
    for candidate in filter(None, [os.environ.get(CACHE_VARIABLE), user_cache_dir("fjsp-islands")]):
        with suppress(OSError):
            Path(candidate).mkdir(parents=True, exist_ok=True)
            probe_folder(Path(candidate))
            return Path(candidate).resolve()
    return Path(tempfile.mkdtemp(prefix="fjsp-islands-"))


def processor() -> str:
    """What numba compiles for. Its cache tells CPUs apart by this, and so must ours."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM does not know them on every platform.
        features = ""
    chosen = [os.environ.get(f"NUMBA_{key}") for key in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {features} {chosen}"


@cache
def kernel_folder() -> Path:
    """A folder for this CPU and these very sources, as numba misses changes in a callee's file."""
    switches = [os.environ.get(name) for name in DEBUGGING_SWITCHES]
    digest = hashlib.sha256(f"{sys.version}{version('numba')}{processor()}{switches}".encode())
    package = Path(__file__).resolve().parent
    for source in sorted(
        [
            *package.glob("kernels/**/*.py"),
            *(package / "model" / f"{name}.py" for name in COMPILED_IN),
        ]
    ):
        digest.update(source.read_bytes())
    folder = cache_root() / digest.hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


def is_compiled(variant: str) -> bool:
    return (kernel_folder() / f"{variant}.done").exists()


@contextmanager
def compiling(variant: str, form: str) -> Iterator[None]:
    """Lets one process per machine compile for a form; the others wait, then load its work."""
    if not is_compiled(variant):
        with FileLock(kernel_folder() / f"{form}.lock"):
            if not is_compiled(variant):
                yield
                (kernel_folder() / f"{variant}.done").touch()
                return
    yield
