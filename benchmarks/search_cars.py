"""Falsify ARCH-COMP's chasing cars, and print the counts as Markdown: python benchmarks/search_cars.py"""

import argparse
from pathlib import Path

import numpy as np
from search_peers import PEERS, campaign

import hadsl


def cell(runs):
    """Falsified runs, then their mean trajectories and gradient passes."""
    falsified, _, trajectories, gradients = np.array(runs, dtype=float).T
    found = falsified > 0
    if not found.any():
        return "0"
    passes = f" + {gradients[found].mean():,.0f}" if gradients.any() else ""
    return f"{found.sum()} ({trajectories[found].mean():,.0f}{passes})"


def main():
    model = hadsl.load(Path(__file__).parent.parent / "models" / "chasing_cars.ha")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--specs", nargs="+", choices=model.specs, default=model.specs)
    parser.add_argument("--searches", nargs="+", default=["auto"], help=f"hadsl methods, or {' or '.join(PEERS)}")
    parser.add_argument("--budget", type=int, default=1500)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    names = [search if search in PEERS else f"`{search}`" for search in options.searches]
    print(f"| Requirement | {' | '.join(names)} |\n|---|{'--:|' * len(names)}")
    for spec in options.specs:
        cells = [
            cell(campaign(model, spec, search, options.budget, options.runs, options.seed))
            for search in options.searches
        ]
        print(f"| CC{spec[2:]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
