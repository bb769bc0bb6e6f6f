"""Timing, and the models that scale."""

import subprocess
import sys
import time
from pathlib import Path

MODELS = Path(__file__).resolve().parents[1] / "models"

_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
assert done.returncode in (0, 1), done.stderr
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def best_times(*jobs, rounds=5):
    """The least CPU time of each job, in seconds. They take turns, so that all meet the same machine."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    return best


def command(*arguments, environment=None):
    """Wall-clock seconds and peak megabytes of a hadsl command, from a small parent so that the peak is its own."""
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "hadsl", *map(str, arguments)]
    done = subprocess.run(line, env=environment, capture_output=True, text=True, check=True)
    return tuple(map(float, done.stdout.split()))


def row(work, result, target):
    print(f"| {work} | {result} | {target} |", flush=True)


def balls(folder, count):
    """Independent balls of different heights: about 14 jumps each."""
    path = Path(folder, f"balls_{count}.ha")
    path.write_text(f"""
        component Ball(height) {{
          state h, v
          h' = v; v' = -9.8 - 0.01 * v
          location up {{ when v <= 0 goto down }}
          location down {{ when h <= 0 goto up {{ v := -v }} }}
          initial down {{ h = height; v = 0 }}
        }}
        for k in 1..{count} {{ instance ball[k] = Ball(1 + k / {count}) }}
        horizon 8
        unsafe high: ball[1].h >= 5
    """)
    return path
