"""Follows a job's log over a connection that may drop or stall."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import aclosing, suppress
from pathlib import Path
from typing import Any, TypeVar

from ray.job_submission import JobStatus, JobSubmissionClient

from fjsp_islands.backends.ray.log_transfer import PULSE, FileReceiver

SILENCE = 3 * PULSE  # Seconds, after which a connection counts as stalled.
PATIENCE = 300.0  # For a server that does not answer.
LONGEST_PAUSE = 10.0
WHOLE_LOG = 20  # Fetching it may take so many times the silence.

Answer = TypeVar("Answer")


class Follower:
    """Shows the log, and unpacks the files in it as they come."""

    def __init__(
        self, client: JobSubmissionClient, job: str, folder: Path, notify: Callable[[str], None]
    ) -> None:
        self._client, self._job, self._notify = client, job, notify
        self._receiver, self._lines_taken = FileReceiver(folder), 0

    def info(self) -> Any:
        return self._patiently(lambda: self._client.get_job_info(self._job), SILENCE)

    def follow(self) -> None:
        """Until the log has ended. Ray sends it from its beginning on each connection."""
        fruitless = 0
        while True:
            taken = self._lines_taken
            # A job of an earlier release has no pulse, so its silence is borne ever longer.
            asyncio.run(self._tail(SILENCE * 2 ** min(fruitless, 6)))
            if self._receiver.has_ended:
                return
            if JobStatus.is_terminal(self.info().status):
                break
            fruitless = 0 if self._lines_taken > taken else fruitless + 1
            if not fruitless:
                self._notify("The connection to the job was lost. Connecting again.")
            time.sleep(min(LONGEST_PAUSE, fruitless))
        log = self._patiently(lambda: self._client.get_job_logs(self._job), WHOLE_LOG * SILENCE)
        self._take(log.split("\n")[self._lines_taken :])

    async def _tail(self, silence: float) -> None:
        rest, lines_met = "", 0
        chunks: Any = self._client.tail_job_logs(self._job)
        async with aclosing(chunks):
            while not self._receiver.has_ended:
                try:
                    chunk = await asyncio.wait_for(anext(chunks), silence)
                except Exception:  # Its end, silence, or any error of aiohttp's.
                    return
                *lines, rest = (rest + chunk).split("\n")
                fresh = lines[self._lines_taken - min(lines_met, self._lines_taken) :]
                lines_met += len(lines)
                self._take(fresh)

    def _take(self, lines: list[str]) -> None:
        self._lines_taken += len(lines)
        for text in filter(None, map(self._receiver.feed, lines)):
            self._notify(text)

    def _patiently(self, question: Callable[[], Answer], timeout: float) -> Answer:
        """Asks again after a failure of the network, the server or a proxy."""
        give_up_at, pause = time.monotonic() + PATIENCE, 0.0
        while True:
            try:
                return _within(timeout, question)
            except (OSError, RuntimeError) as error:
                if "status code 4" in str(error) or time.monotonic() > give_up_at:
                    raise
            if not pause:
                self._notify(f"The job server does not answer. Trying for {PATIENCE:.0f} s.")
            time.sleep(pause := min(LONGEST_PAUSE, 0.5 + 1.5 * pause))


def _within(timeout: float, question: Callable[[], Answer]) -> Answer:
    """Ray's client has no timeout, so a call that hangs is left behind on its thread."""
    answer: Future[Answer] = Future()

    def ask() -> None:
        try:
            answer.set_result(question())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    with suppress(TimeoutError):
        return answer.result(timeout)
    raise TimeoutError(f"no answer for {timeout:.0f} s")
