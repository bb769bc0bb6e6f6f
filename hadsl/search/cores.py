"""A campaign spread over processes by joblib.

The workers share a small memory-mapped table with the parent. Each run writes its progress to a row, and the parent
raises a flag in the last row on Ctrl-C, so that the runs under way end in good order with their best so far.
"""

import os
import signal
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor, wait
from multiprocessing import resource_tracker
from pathlib import Path

import joblib
import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.search.board import REPORT_SECONDS, Board
from hadsl.search.run import Outcome, Task, execute_shipped


def run_on_cores(model: bytes, board: Board, jobs: int) -> None:
    """Fill the board, given the pickled simulator. Raises BrokenExecutor if a worker dies."""
    workers = min(joblib.effective_n_jobs(jobs), len(board.tasks))
    with tempfile.TemporaryDirectory(prefix="hadsl-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "progress"
        table = np.memmap(path, dtype=float, mode="w+", shape=(len(board.tasks) + 1, 2))
        with ThreadPoolExecutor(1) as thread:
            collecting = thread.submit(_collect, model, board, workers, path)
            try:
                _follow(collecting, board, table)
            except KeyboardInterrupt:
                board.interrupted = True
            finally:
                table[-1] = 1
        collecting.result()


def _follow(collecting: Future[None], board: Board, table: Floats) -> None:
    while wait([collecting], REPORT_SECONDS).not_done:
        for index in np.flatnonzero(table[:-1, 0]):
            board.update(int(index), int(table[index, 0]), float(table[index, 1]))
        board.report()


def _collect(model: bytes, board: Board, workers: int, path: Path) -> None:
    seconds = board.seconds_each(len(board.tasks), workers)
    calls = (
        joblib.delayed(_work)(model, task._replace(seconds=seconds), index, path, os.getpid())
        for index, task in enumerate(board.tasks)
        if not board.interrupted
    )
    with joblib.Parallel(workers, return_as="generator_unordered") as parallel:
        if hasattr(signal, "pthread_sigmask"):
            # Workers inherit this thread's mask, so Ctrl-C cannot catch one that is still importing. Starting a
            # resource tracker clears the mask, so that comes first.
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        for index, outcome in parallel(calls):
            board.finish(index, outcome)


def _work(model: bytes, task: Task, index: int, path: Path, parent: int) -> tuple[int, Outcome | None]:
    if os.getpid() != parent:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    table = np.memmap(path, dtype=float, mode="r+").reshape(-1, 2)

    def watch(trajectories: int, robustness: float) -> bool:
        table[index] = trajectories, robustness
        return bool(table[-1, 0])

    return index, None if table[-1, 0] else execute_shipped(model, task, watch)
