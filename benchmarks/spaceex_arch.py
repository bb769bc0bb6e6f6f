"""Falsify the ARCH-COMP specs whose answers are known, on their SpaceEx files.

    python benchmarks/spaceex_arch.py FOLDER [--budget N] [--seed N] [--only TEXT]

FOLDER has the models under the paths below; docs/spaceex.md says where they come from. Times are CPU seconds of
the search. The exit code is 1 if a spec that is known to hold is falsified.
"""

import argparse
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from defusedxml import ElementTree

import hadsl
from hadsl.spaceex.importer import import_model


class Problem(NamedTuple):
    """`forbidden` is None if the configuration has it. `shown` is a short form of it for the table."""

    name: str
    files: tuple[str, str | None]
    forbidden: str | None
    is_safe: bool
    options: tuple = ()
    shown: str | None = None


BUILDING = "reachbench/building/Building_more_decimals.xml", "reachbench/building/Building_more_decimals.cfg"
STATION = "reachbench/iss/iss_270.xml", "reachbench/iss/iss_270.cfg"
DRIVEN_STATION = "reachbench/iss_slicot/iss.xml", "reachbench/iss_slicot/iss.cfg"
HEAT_5 = "hypro/heat3d/heat_5.xml", "hypro/heat3d/heat_5.cfg"
HEAT_10 = "hypro/heat3d/heat_10.xml", "hypro/heat3d/heat_10.cfg"
NO_ABORT = "reachbench/rendezvous/SRNA01-SR0_.xml", None
ABORT = "reachbench/rendezvous/SRA01-SR0_.xml", None
GEARBOX = "reachbench/gearbox/SX_Mesh.xml", "reachbench/gearbox/SX_Mesh.cfg"
PLATOON = "reachbench/platoon/PLAD01-BND.xml", "reachbench/platoon/PLAD01-BND.cfg"

APPROACH = (("initially", "-925 <= x <= -875 & -425 <= y <= -375 & vx == 0 & vy == 0 & t == 0 & loc() == P2"),)


def spacecraft_specs():
    """Out of the line-of-sight cone or the octagon of speeds during the attempt; on the target after an abort."""
    slope, speed = math.tan(math.pi / 6), 3.3
    side, corner = speed * math.cos(math.pi / 8), speed * (math.cos(math.pi / 8) + math.sin(math.pi / 8))
    limits = [f"abs(vx) > {side}", f"abs(vy) > {side}", f"abs(vx + vy) > {corner}", f"abs(vx - vy) > {corner}"]
    attempt = f"loc() == P3 & ({slope}*x + y > 0 | {slope}*x - y > 0 | {' | '.join(limits)})"
    return attempt, f"({attempt}) | (loc() == Passive & -0.2 <= x <= 0.2 & -0.2 <= y <= 0.2)"


def problems(folder):
    attempt, abort = spacecraft_specs()
    # That file has its output only as a note, `y3 == ...`.
    y3 = ElementTree.parse(folder / DRIVEN_STATION[0]).findtext(".//{*}location/{*}note").partition("==")[2]
    driven, whole_run = (("pieces", 400),), (("horizon", 20),)
    return [
        Problem("Building BDS01", BUILDING, "x25 >= 0.0051", True),
        Problem("Building BDU01", BUILDING, "x25 >= 0.004", False),
        Problem("Space station ISS01", DRIVEN_STATION, f"abs({y3}) >= 0.0007", True, driven, "abs(y3) >= 0.0007"),
        Problem("Space station ISU01", DRIVEN_STATION, f"abs({y3}) >= 0.0005", False, driven, "abs(y3) >= 0.0005"),
        Problem("Space station ISS02", STATION, "abs(y3) >= 0.0005", True),
        Problem("Space station ISU02", STATION, "abs(y3) >= 0.00017", False),
        Problem("Heat HEAT01, upper", HEAT_5, "x_62 >= 0.10379", True),
        Problem("Heat HEAT01, lower", HEAT_5, "x_62 >= 0.10369", False),
        Problem("Heat HEAT02, upper", HEAT_10, "x_555 >= 0.02976", True),
        Problem("Heat HEAT02, lower", HEAT_10, "x_555 >= 0.02966", False),
        Problem("Spacecraft SRNA01", NO_ABORT, attempt, True, APPROACH, "line of sight, speed"),
        Problem("Spacecraft SRA01", ABORT, abort, True, APPROACH, "line of sight, speed, collision"),
        Problem("Gearbox GRBX01", GEARBOX, None, True, (), "not meshed at 0.2, or I >= 20"),
        *(
            Problem(
                f"Platoon BND{gap}",
                PLATOON,
                f"e1 < -{gap} | e2 < -{gap} | e3 < -{gap}",
                True,
                whole_run,
                f"some e < -{gap}",
            )
            for gap in (42, 30)
        ),
    ]


def attack(problem, folder, scratch, budget, seed):
    xml, cfg = problem.files
    imported = import_model(
        folder / xml, config=cfg and folder / cfg, forbidden=problem.forbidden, **dict(problem.options)
    )
    path = scratch / "model.ha"
    path.write_text(imported.text, encoding="utf-8")
    model = hadsl.load(path)
    model.simulate()  # keeps the loading of the engine out of the time
    start = time.process_time()
    [result] = model.falsify(budget=budget, seed=seed).results
    return result, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="only the problems with this in their name")
    arguments = parser.parse_args()
    print(
        "| Problem | Forbidden | Known | Verdict | Least robustness | Trajectories | CPU s |",
        "|---" * 7 + "|",
        sep="\n",
    )
    wrong = False
    with tempfile.TemporaryDirectory() as scratch:
        for problem in (each for each in problems(arguments.folder) if arguments.only in each.name):
            result, seconds = attack(problem, arguments.folder, Path(scratch), arguments.budget, arguments.seed)
            wrong |= problem.is_safe and result.falsified
            known, verdict = (
                "safe" if problem.is_safe else "unsafe",
                "falsified" if result.falsified else "not falsified",
            )
            cells = [
                problem.name,
                problem.shown or f"`{problem.forbidden}`",
                known,
                verdict,
                f"{result.robustness:.4g}",
            ]
            print("|", " | ".join([*cells, str(result.runs[0].trajectories), f"{seconds:.2f}"]), "|", flush=True)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
