"""Speed as ratios within one run, on one core: python benchmarks/speed.py [SECTION...]. Prints a Markdown table."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import search_peers
import speed_peers
from speed_tools import MODELS, balls, best_times, command, row
from threadpoolctl import threadpool_limits

import hadsl


def points_of(objective, count):
    return np.random.default_rng(0).uniform(*np.array(objective.bounds).T, (count, len(objective.bounds)))


def each(function, points):
    return lambda: [function(point) for point in points]


def nav0(_):
    model = hadsl.load(MODELS / "nav0.ha")
    objective, taylor = model.objective("crash"), speed_peers.Nav0Heyoka()
    points = points_of(objective, 50)
    # The same points many times over, since the clock is too coarse for so little work.
    many = np.tile(points, (20, 1))
    ours, scipy, heyoka = best_times(each(objective, many), each(speed_peers.nav0_scipy, points), each(taylor, many))
    ours, scipy, heyoka = ours / len(many), scipy / len(points), heyoka / len(many)
    row(
        "Nav0 trajectory with robustness, against `solve_ivp`",
        f"{scipy / ours:.0f}× ({ours * 1e6:.0f} µs, {scipy * 1e3:.1f} ms)",
        "250×",
    )
    row("The same, against heyoka without robustness", f"{heyoka / ours:.1f}× ({heyoka * 1e6:.0f} µs)", "1×")
    reference = np.array([taylor(point) for point in points])
    finals = ([model.simulate({"x": z}).final["x"] for z in points], [speed_peers.nav0_scipy(z)[1] for z in points])
    errors = [np.median(np.abs(np.array(final) - reference).max(axis=1)) for final in finals]
    row(
        "Median distance of the final state from heyoka's",
        f"hadsl {errors[0]:.0e}, `solve_ivp` {errors[1]:.0e}",
        "no worse",
    )


class ScipyNav0:
    def __init__(self, bounds):
        self.bounds = bounds

    def __call__(self, z):
        return speed_peers.nav0_scipy(z)[0]


def search(_):
    model = hadsl.load(MODELS / "nav0.ha")

    def annealing():
        with contextlib.suppress(search_peers.Spent):
            search_peers.psy_taliro(search_peers.Counted(ScipyNav0(model.objective("crash").bounds), 1000), 0)

    ours, peer = best_times(lambda: model.falsify(budget=1000), rounds=3)[0], best_times(annealing, rounds=1)[0]
    row(
        "Nav0 search of 1,000 trajectories, against PSY-TaLiRo over `solve_ivp`",
        f"{peer / ours:.0f}× ({ours:.2f} s, {peer:.1f} s)",
        "50×",
    )


def cars(_):
    throttle, brake = [0.5] * 10 + [1.0] * 10, [0.0] * 10 + [1.0] * 10
    objective, z = hadsl.load(MODELS / "chasing_cars.ha").objective("cc1"), np.array(throttle + brake)
    robustness, jumps = speed_peers.cars_scipy(throttle, brake)
    assert abs(objective(z) - robustness) < 1e-3, "the two simulations disagree"
    ours, scipy = best_times(each(objective, [z] * 10), lambda: speed_peers.cars_scipy(throttle, brake), rounds=3)
    row(
        f"Chasing cars, {jumps:,} jumps with CC1 scored, against `solve_ivp`",
        f"{10 * scipy / ours:.0f}× ({ours * 100:.1f} ms, {scipy:.2f} s)",
        "100×",
    )


def gradients(_):
    lines = [("line.ha", "burnout", {"N": n}, 3) for n in (40, 500)]
    for name, spec, settings, count in [
        ("nav0.ha", "crash", {}, 500),
        ("laub_loomis.ha", "high", {}, 100),
        ("fosc.ha", "peak", {}, 50),
        *lines,
    ]:
        objective = hadsl.load(MODELS / name, set=settings).objective(spec)
        points = points_of(objective, count)
        alone, both = best_times(each(objective, points), each(objective.value_and_gradient, points))
        row(
            f"Robustness with its gradient, `{name}`, {len(objective.bounds):,} states",
            f"{both / alone:.1f} trajectories",
            "4",
        )


def line(folder):
    per_step = []
    for segments in (50, 500):
        objective = hadsl.load(MODELS / "line.ha", set={"N": segments}).objective("burnout")
        (point,) = points_of(objective, 1)
        per_step.append(best_times(each(objective, [point]))[0] / objective._runner.machine.run.steps)
    row("Line of 1,001 states against 101, per step", f"{per_step[1] / per_step[0]:.1f}× the time", "12×")
    path = Path(folder, "line.ha")
    path.write_text((MODELS / "line.ha").read_text())
    seconds, megabytes = command("simulate", path, "--set", "N=500")
    row("Compiling and running the 1,001 states", f"{seconds:.1f} s, {megabytes:.0f} MB", "30 s, 1 GB")


def instances(folder):
    compiling, running = [], []
    for count in (3, 30, 300):  # the first only loads the compiler
        start = time.process_time()
        model = hadsl.load(balls(folder, count))
        objective = model.objective("high")
        compiling.append(time.process_time() - start)
        running.append((best_times(each(objective, [[]]))[0], len(model.simulate().jumps)))
    whole = [compiled + seconds for compiled, (seconds, _) in zip(compiling, running, strict=True)]
    per_jump = [seconds / jumps for seconds, jumps in running]
    row(
        "300 instances against 30, compiled and run",
        f"{whole[2] / whole[1]:.1f}× the time ({whole[2]:.2f} s)",
        "about 10×",
    )
    row("The same, per jump", f"{per_jump[2] / per_jump[1]:.1f}× the time", "10×")


def growth(_):
    def compare(work, flags):
        seconds, megabytes = [], []
        for horizon, budget in flags:
            model = hadsl.load(MODELS / "fosc.ha", horizon=horizon)
            seconds += best_times(
                lambda model=model, budget=budget: model.falsify(method="uniform", budget=budget), rounds=2
            )
            megabytes.append(
                command(
                    "falsify", MODELS / "fosc.ha", "--method=uniform", f"--horizon={horizon}", f"--budget={budget}"
                )[1]
            )
        row(
            work,
            f"{seconds[1] / seconds[0]:.1f}× the time, {megabytes[0]:.0f} to {megabytes[1]:.0f} MB",
            "about 10×, flat",
        )

    compare("Ten times the horizon (Fosc, 1,200 to 12,000 s)", [(1200, 10), (12000, 10)])
    compare("Ten times the budget (Fosc, 1,000 to 10,000)", [(12, 1000), (12, 10000)])


def process(folder):
    fresh, path = {**os.environ, "HADSL_CACHE_DIR": str(Path(folder, "cache"))}, Path(folder, "nav0.ha")
    text = (MODELS / "nav0.ha").read_text()
    path.write_text(text)
    falsify = ("falsify", path, "--budget", 1000)
    row("`hadsl --help`", f"{min(command('--help')[0] for _ in range(5)):.2f} s", "0.4 s")
    row("`hadsl falsify` on Nav0, the first run ever", f"{command(*falsify, environment=fresh)[0]:.0f} s", "40 s")
    seconds, megabytes = min(command(*falsify, environment=fresh) for _ in range(3))
    row("The same, warm", f"{seconds:.1f} s, {megabytes:.0f} MB", "3 s, 400 MB")
    path.write_text(text.replace("radius = 0.3", "radius = 0.25"))
    row("The same, after editing the model", f"{command(*falsify, environment=fresh)[0]:.1f} s", "6 s")
    for name in ("nav0.ha", "line.ha"):
        seconds = min(command("check", MODELS / name, environment=fresh)[0] for _ in range(2))
        row(f"`hadsl check {name}`, warm", f"{seconds:.1f} s", "a few seconds")


SECTIONS = {f.__name__: f for f in (nav0, search, cars, gradients, line, instances, growth, process)}

if __name__ == "__main__":
    print("| Work | Result | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for section in sys.argv[1:] or SECTIONS:
            SECTIONS[section](scratch)
