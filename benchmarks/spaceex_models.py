"""Import and simulate public SpaceEx models, and check each import against its source.

    python benchmarks/spaceex_models.py FOLDER [--index FILE] [--only TEXT]

The index is a tab-separated table with the columns `path` and `cfg`, relative to FOLDER; `-` is no configuration.
Times are CPU seconds. The exit code is 1 if an import differs from its source.
"""

import argparse
import csv
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from spaceex_equations import starts_as_given, worst_difference
from spaceex_reference import Network

import hadsl
from hadsl.model.build import build_system
from hadsl.spaceex.importer import import_model

TOLERANCE = 1e-12
EXAMPLE = Path(__file__).parents[1] / "models" / "ball.ha"


def timed(action):
    start = time.process_time()
    return action(), time.process_time() - start


def try_model(xml, cfg, scratch):
    """A row of the table, the run's status, and whether the import agrees with its source."""
    imported, importing = timed(lambda: import_model(xml, config=cfg))
    path = scratch / f"{cfg.stem}.ha"
    # The folder's name is new each time, which keeps the compiler's cache out of the times.
    path.write_text(f"{imported.text}# {scratch.name}\n", encoding="utf-8")
    model, compiling = timed(lambda: hadsl.load(path))
    run, running = timed(model.simulate)
    system = build_system(path)
    network = Network(xml, re.search(r"system `(.*?)`", imported.text)[1])
    initially = re.search(r'^initially\s*=\s*"([^"]*)"', cfg.read_text(encoding="latin-1"), re.MULTILINE)[1]
    difference = worst_difference(network, system) if starts_as_given(system, initially) else 1
    end = f"{run.status} at {run.time:.5g} of {model.horizon:g}"
    cells = [len(system.states), end, len(run.jumps), f"{difference:.0e}"]
    return [*cells, *(f"{seconds:.2f}" for seconds in (importing, compiling, running))], run.status, difference


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--index", type=Path, help="by default FOLDER/index.tsv")
    parser.add_argument("--only", default="", help="only the entries whose configuration has this in its path")
    arguments = parser.parse_args()
    with (arguments.index or arguments.folder / "index.tsv").open(encoding="utf-8") as file:
        entries = [row for row in csv.DictReader(file, delimiter="\t") if row["cfg"] != "-"]
    hadsl.load(EXAMPLE).simulate()  # loads the engine
    print(
        "| Configuration | States | Run | Jumps | Difference | Import | Compile | Simulate |",
        "|---" * 8 + "|",
        sep="\n",
    )
    outcomes, worst = Counter(), 0
    with tempfile.TemporaryDirectory() as scratch:
        for entry in (entry for entry in entries if arguments.only in entry["cfg"]):
            xml, cfg = arguments.folder / entry["path"], arguments.folder / entry["cfg"]
            try:
                cells, outcome, difference = try_model(xml, cfg, Path(scratch))
            except hadsl.ModelError as error:
                cells, outcome, difference = [f"refused: {error}"], "refused", 0
            print("|", " | ".join(map(str, [entry["cfg"], *cells])), "|", flush=True)
            outcomes[outcome] += 1
            worst = max(worst, difference)
    print(f"\n{dict(outcomes)}; largest difference from the source {worst:.1e}")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
