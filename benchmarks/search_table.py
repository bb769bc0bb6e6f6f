"""Redo Table 1 of Abbas and Fainekos, and print it as Markdown: python benchmarks/search_table.py"""

import argparse
from pathlib import Path

import numpy as np
from search_peers import PEERS, campaign

import hadsl

MODELS = {"nav0": "Nav0", "nav1": "Nav1 (stand-in)", "nav2": "Nav2 (stand-in)", "fosc": "Fosc (stand-in)"}
SEARCHES = ["auto", "sa+red", "sa", "uniform", *PEERS]
COLUMNS = ["Budget", "Search", "Falsified", "Least", "Mean", "Largest", "Deviation", "Trajectories", "Gradients"]


def row(budget, search, runs):
    falsified, robustness, trajectories, gradients = np.array(runs, dtype=float).T
    robustness = np.maximum(robustness, 0)  # as in the paper, a counterexample scores 0
    finite = np.isfinite(robustness).all()
    return [
        f"{budget:,}",
        search if search in PEERS else f"`{search}`",
        f"{falsified.sum():.0f}",
        *(f"{value:.6f}".replace("inf", "∞") for value in (robustness.min(), robustness.mean(), robustness.max())),
        f"{robustness.std(ddof=1):.1e}" if finite and robustness.any() else "0" if finite else "–",
        f"{trajectories.mean():,.0f} ± {trajectories.std(ddof=1):,.0f}",
        f"{gradients.mean():,.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--searches", nargs="+", choices=SEARCHES, default=SEARCHES)
    parser.add_argument("--budgets", nargs="+", type=int, default=[1000, 3000, 5000])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.models:
        model = hadsl.load(Path(__file__).parent.parent / "models" / f"{name}.ha")
        print(f"\n#### {MODELS[name]}\n\n| {' | '.join(COLUMNS)} |\n|--:|---|{'--:|' * (len(COLUMNS) - 2)}")
        for budget in options.budgets:
            for search in options.searches:
                runs = campaign(model, model.specs[0], search, budget, options.runs, options.seed)
                print(f"| {' | '.join(row(budget, search, runs))} |", flush=True)


if __name__ == "__main__":
    main()
