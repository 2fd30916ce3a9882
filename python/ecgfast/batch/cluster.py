"""Workers of an existing Dask cluster. They read the files themselves, at the same paths."""

import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import ecgfast
from ecgfast.batch.job import Answer, Job, Outcome
from ecgfast.batch.tasks import release_gallery, run_files
from ecgfast.errors import EcgError, import_extra
from ecgfast.models.store import models_digest

_CONNECT_SECONDS = 10
_WAIT_SECONDS = 0.25
# A second task for each thread hides the round trip to the scheduler.
_TASKS_A_THREAD = 2
_RESUME = "What was done is kept: run the same command again to resume."


def _run_checked(job: Job, names: list[str]) -> list[Outcome]:
    if ecgfast.__version__ != job.version:
        raise EcgError(
            f"a worker has ecgfast {ecgfast.__version__}, and this machine has {job.version}. "
            f"Install the same version on all."
        )
    if models_digest() != job.models:
        raise EcgError("a worker has other models than this machine. Install the same ones on all.")
    return run_files(job, names)


class ClusterPool:
    def __init__(self, job: Job, address: str, notify: Callable[[str], None]) -> None:
        self._dask = import_extra("distributed", extra="cluster")
        self._job, self._address, self._notify = job, address, notify
        self._running: dict[Any, list[str]] = {}
        self._threads: int | None = None
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False, name="ecgfast"
            )
        except (OSError, ValueError, TypeError, RuntimeError):
            raise EcgError(
                f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, and "
                f"give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None

    def _lost(self) -> EcgError:
        return EcgError(f"the Dask scheduler at {self._address} has stopped answering. {_RESUME}")

    def capacity(self) -> int:
        """Asked anew each time, because workers come and go."""
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError, AttributeError, CancelledError):
            raise self._lost() from None
        if threads == 0 and self._threads != 0:
            self._notify(f"waiting for a worker. Start one with: dask worker {self._address}")
        self._threads = threads
        return _TASKS_A_THREAD * max(threads, 1)

    def submit(self, names: list[str]) -> None:
        key = f"ecgfast-{self._job.task}-{uuid.uuid4().hex}"
        try:
            self._running[self._client.submit(_run_checked, self._job, names, key=key)] = names
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def collect(self) -> list[Answer]:
        with suppress(TimeoutError, CancelledError), self._client.as_current():
            self._dask.wait(list(self._running), _WAIT_SECONDS, return_when="FIRST_COMPLETED")
        done = [
            future
            for future in self._running
            if future.status in ("finished", "error", "cancelled")
        ]
        answers = (self._answer(future) for future in done)
        return [answer for answer in answers if answer]

    def _answer(self, future: Any) -> Answer | None:
        try:
            outcomes = future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:  # Its worker died with the result, which is being made again.
            return None
        except self._dask.KilledWorker:
            outcomes = None
        except (CancelledError, OSError):
            raise self._lost() from None
        except EcgError:
            raise
        except Exception as error:
            raise EcgError(
                f"a Dask worker cannot run the task ({type(error).__name__}: {error}). Install the "
                f"same ecgfast on the scheduler and on every worker. {_RESUME}"
            ) from None
        return self._running.pop(future), outcomes

    def close(self) -> None:
        self._running.clear()
        if self._job.gallery and self._client.status == "running":
            with suppress(Exception):
                self._client.run(release_gallery, self._job, on_error="ignore", callback_timeout=5)
        self._client.close()
