"""Time one long campaign on one core and on two: python benchmarks/search_jobs.py

The time on two cores includes starting the workers. Run it on an otherwise idle machine.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import hadsl


def timed(model, options, jobs):
    began = perf_counter()
    result = model.falsify(budget=options.budget, runs=options.runs, jobs=jobs)
    return perf_counter() - began, [replace(run, seconds=0.0) for run in result.results[0].runs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=5000)
    parser.add_argument("--runs", type=int, default=60)
    options = parser.parse_args()
    model = hadsl.load(Path(__file__).parent.parent / "models" / "nav0.ha")
    model.falsify(budget=100)  # compile, and load the search
    (one, alone), (two, shared) = timed(model, options, jobs=1), timed(model, options, jobs=2)
    if alone != shared:
        raise SystemExit("the results differ between one core and two")
    print("| Campaign | One core | Two cores | Ratio |\n|---|--:|--:|--:|")
    print(f"| Nav0, {options.runs} runs of {options.budget:,} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |")


if __name__ == "__main__":
    main()
