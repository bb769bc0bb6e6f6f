"""A campaign on a Dask cluster. The model travels as its generated source, so workers need only hadsl."""

from __future__ import annotations

import contextlib
import uuid
from time import perf_counter, sleep
from typing import TYPE_CHECKING, Any

from hadsl.search.board import REPORT_SECONDS, Board
from hadsl.search.run import Outcome, Task, execute_shipped
from hadsl.syntax.diagnostics import refusal

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 5.0
WORKERLESS_SECONDS = 120.0
_MESSAGE_SECONDS = 0.5


def run_on_cluster(model: bytes, board: Board, address: str) -> None:
    """Fill the board, given the pickled simulator. Dask repeats the run of a worker that dies."""
    with _connect(address) as client:
        from distributed import Event

        topic = f"hadsl-{uuid.uuid4().hex}"
        client.subscribe_topic(topic, lambda event: board.update(*event[1]))
        seconds = board.seconds_each(len(board.tasks), max(sum(client.nthreads().values()), 1))
        # A task's result can be made again when its worker is lost; scattered data cannot.
        shipped = client.submit(bytes, model, key=f"{topic}-model")
        pending = {
            index: client.submit(_work, shipped, task._replace(seconds=seconds), index, topic, key=f"{topic}-{index}")
            for index, task in enumerate(board.tasks)
        }
        stop = Event(topic, client)
        try:
            _collect(client, pending, board, address)
        except KeyboardInterrupt:
            board.interrupted = True
            stop.set()
            if client.nthreads():
                _collect(client, pending, board, address)
        finally:
            # Dask cannot cancel a task that has begun, so any still running must be told to stop.
            if client.status == "running":
                with contextlib.suppress(OSError):
                    (stop.set if pending else stop.clear)()


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise refusal(
            "missing-extra", "running on a cluster needs Dask", "install it with: pip install 'hadsl[cluster]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason = _first_line(error.__cause__ or error).rpartition("Error: ")[2]  # Dask prefixes its connector's repr
        raise refusal(
            "unreachable-scheduler",
            f"cannot reach a Dask scheduler at {address}: {reason}",
            "an address reads tcp://HOST:8786, and `dask scheduler` prints its own",
        ) from None


def _collect(client: Client, pending: dict[int, Any], board: Board, address: str) -> None:
    staffed = asked = perf_counter()
    while pending:
        sleep(REPORT_SECONDS / 2)
        try:
            for index in [index for index, future in pending.items() if future.done()]:
                board.finish(index, pending[index].result())
                del pending[index]
            if perf_counter() - asked > _MESSAGE_SECONDS:
                asked = perf_counter()
                staffed = asked if client.nthreads() else staffed
        except Exception as error:
            raise refusal(
                "cluster-failed",
                f"the cluster at {address} failed: {type(error).__name__}: {_first_line(error)}",
                "the scheduler and every worker need this version of hadsl",
            ) from None
        if perf_counter() - staffed > WORKERLESS_SECONDS:
            message = f"the cluster at {address} has had no worker for {WORKERLESS_SECONDS:g} s"
            raise refusal("cluster-failed", message, f"start one with: dask worker {address}")
        board.report()


def _work(model: bytes, task: Task, index: int, topic: str) -> Outcome | None:
    from distributed import Event, get_worker

    stop, worker, sent = Event(topic), get_worker(), perf_counter()

    def watch(trajectories: int, robustness: float) -> bool:
        nonlocal sent
        if perf_counter() - sent < _MESSAGE_SECONDS:
            return False
        sent = perf_counter()
        worker.log_event(topic, (index, trajectories, robustness))
        return bool(stop.is_set())

    return None if stop.is_set() else execute_shipped(model, task, watch)


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0] or type(error).__name__
