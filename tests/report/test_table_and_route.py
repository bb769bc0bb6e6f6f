import csv
import math
import random
import re

import numpy as np
import pytest

import hadsl
from hadsl.report import route
from hadsl.report.table import as_csv
from hadsl.resources import EXAMPLES
from hadsl.runtime.results import Trace


def test_the_csv_has_a_row_on_each_side_of_every_jump(tmp_path):
    model = hadsl.load(EXAMPLES / "ball.ha")
    run = model.simulate()
    model.save_csv(run, tmp_path / "run.csv")
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert list(rows[0]) == ["time", "location", "h", "v"]
    assert len(run.jumps) == 5
    for bounce, jump in enumerate(run.jumps):
        speed = math.sqrt(2 * 9.81 * 10.1) * 0.75**bounce
        assert [float(row["v"]) for row in rows if float(row["time"]) == jump.time] == pytest.approx(
            [-speed, 0.75 * speed]
        )


def test_text_in_the_csv_is_never_a_formula():
    trace = Trace(np.array([0.0]), ("=cell[0,1]",), {"@x": np.array([[-1.0, 0.1]])})
    assert as_csv(trace) == "time,location,'@x[0],'@x[1]\n0.0,\"'=cell[0,1]\",-1.0,0.1\n"


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("aba", "a -> b -> a"),
        ("aaaaa", "a x 5"),
        ("s" + "abc" * 700 + "e", "s -> (a -> b -> c) x 700 -> e"),
        ("abcdefghijklmn", "a -> b -> c -> d -> e -> ... 5 more ... -> k -> l -> m -> n"),
    ],
    ids=["short", "loop", "cycle", "long"],
)
def test_a_path_is_folded(path, text):
    assert route.describe(path) == text


def test_a_folded_path_is_short_and_accounts_for_every_visit():
    generator = random.Random(0)
    for _ in range(200):
        path = generator.choices("abc", k=generator.randrange(1, 200))
        text = route.describe(path)
        steps = re.findall(r"(\(.*?\)|[abc])(?: x (\d+))?", text.replace("more", ""))
        hidden = sum(map(int, re.findall(r"\.\.\. (\d+)", text)))
        assert hidden + sum((step.count(">") + 1) * int(repeats or 1) for step, repeats in steps) == len(path)
        assert len(text) < 140
