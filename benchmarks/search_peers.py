"""Black-box searches on a hadsl objective, under the same budget and stopping rule as hadsl's own methods."""

import contextlib
import math
import warnings

import numpy as np
from staliro.optimizers import DualAnnealing, ObjFunc, Optimizer
from staliro.signals import Interval

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import cma

UNREACHED = 1e3  # the peers need a finite cost for a run that misses the spec's locations


class Spent(Exception):
    pass


class Counted(ObjFunc):
    """The objective as a peer sees it. It ends the search at the budget, or at the first value below zero."""

    def __init__(self, objective, budget):
        self.objective, self.budget = objective, budget
        self.trajectories, self.robustness = 0, math.inf

    def __call__(self, z):
        value = self.objective(np.asarray(z, dtype=float))
        self.trajectories += 1
        self.robustness = min(self.robustness, value)
        if value < 0 or self.trajectories == self.budget:
            raise Spent
        return min(value, UNREACHED)

    def eval_sample(self, sample):
        return self(sample.values)


def psy_taliro(cost, seed):
    """PSY-TaLiRo's dual annealing, with its defaults."""
    bounds = [Interval(*pair) for pair in cost.objective.bounds]
    DualAnnealing().optimize(cost, Optimizer.Params(seed, cost.budget, bounds))


def cma_es(cost, seed):
    """pycma on the unit cube, with σ = 0.3, restarted from a random point whenever it stops."""
    lower, upper = np.array(cost.objective.bounds).T
    rng = np.random.default_rng(seed)
    while True:
        options = {"bounds": [0, 1], "verbose": -9, "seed": int(rng.integers(1, 2**31))}
        strategy = cma.CMAEvolutionStrategy(rng.random(len(lower)), 0.3, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [cost(lower + point * (upper - lower)) for point in points])


PEERS = {"PSY-TaLiRo": psy_taliro, "CMA-ES": cma_es}


def campaign(model, spec, search, budget, runs, seed):
    """(falsified, robustness, trajectories, gradients) for each run of a hadsl method or of a peer."""
    if search not in PEERS:
        result = model.falsify(spec=spec, method=search, budget=budget, runs=runs, seed=seed).results[0]
        return [(run.falsified, run.robustness, run.trajectories, run.gradients) for run in result.runs]
    rows = []
    for run in range(runs):
        cost = Counted(model.objective(spec), budget)
        with contextlib.suppress(Spent), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            PEERS[search](cost, seed + run)
        rows.append((cost.robustness < 0, cost.robustness, cost.trajectories, 0))
    return rows
