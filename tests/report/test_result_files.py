import copy
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import hadsl
from hadsl.report.files import write_atomically

STORED = Path(__file__).with_name("stored") / "format_1.json"

MODEL = """
use "parts/cart.ha"
const gains = load("gains.npy")
const limit = 100
param drag in [0, 0.5]
input push in [0, 1] pchip 3
instance cart = Cart(gains[1] * push - drag)
horizon 4
unsafe far: cart.x >= limit
"""
CART = "component Cart(speed) {\n  state x\n  x' = speed\n  initial { x in [0, 1] }\n}\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "project"
    (folder / "parts").mkdir(parents=True)
    (folder / "model.ha").write_text(MODEL)
    (folder / "parts" / "cart.ha").write_text(CART, encoding="utf-16")
    np.save(folder / "gains.npy", [1.0, 2.0])
    monkeypatch.chdir(folder)
    return folder


def replay_changed(tmp_path, change):
    document = json.loads(STORED.read_text())
    change(document)
    (tmp_path / "changed.json").write_text(json.dumps(document))
    return hadsl.replay(tmp_path / "changed.json")


def codes(outcome):
    return [found.code for found in outcome.diagnostics]


def test_a_result_holds_all_that_replay_needs(folder, tmp_path):
    model = hadsl.load(folder / "model.ha", set={"limit": 9}, horizon=5)
    campaign = model.falsify(method="uniform")
    model.save(campaign, tmp_path / "result.json")
    os.chdir(tmp_path)
    shutil.rmtree(folder)
    (again,) = hadsl.replay("result.json").results
    (found,) = campaign.results
    assert (again.falsified, again.reproduced, again.robustness) == (True, True, found.robustness)
    np.testing.assert_equal(again.simulation.values, found.witness.values)
    inputs = json.loads(Path("result.json").read_text())["inputs"]
    assert inputs == {"push": {"interpolation": "pchip", "times": [0, 2.5, 5]}}


def test_a_file_of_format_1_still_replays():
    outcome = hadsl.replay(STORED)
    assert (outcome.falsified, outcome.results[0].reproduced, codes(outcome)) == (True, True, [])
    # The cart starts at 1 and moves at 2 for 5 seconds, towards a limit of 9.
    assert outcome.results[0].robustness == pytest.approx(-2)


def test_replay_says_when_the_robustness_differs(tmp_path):
    outcome = replay_changed(tmp_path, lambda document: document["results"][0].update(robustness=-2.001))
    assert (outcome.results[0].reproduced, codes(outcome)) == (False, ["replay-differs"])


def test_replay_never_reads_the_disk_for_a_missing_file(folder, tmp_path):
    with pytest.raises(hadsl.ModelError, match="not among the stored files"):
        replay_changed(tmp_path, lambda document: document["model"]["files"].pop("gains.npy"))
    with pytest.raises(hadsl.ModelError, match="not among the stored files"):
        np.save("other.npy", [1.0, 2.0])
        replay_changed(tmp_path, lambda document: document["model"]["set"].update(gains='load("other.npy")'))


@pytest.mark.parametrize(
    ("before", "after", "falsified", "code"),
    [
        ("drag in [0, 0.5]", "drag in [0.1, 0.5]", False, "outside-search-space"),
        ("param drag in [0, 0.5]", "const drag = 0.5", False, "unused-value"),
        ("pchip 3", "hold 7", True, "changed-input"),
        ("horizon 4", "horizon 4; param extra in [0, 1]", True, "missing-value"),
    ],
)
def test_stored_values_on_an_edited_model(folder, before, after, falsified, code):
    Path("model.ha").write_text(MODEL.replace(before, after))
    outcome = hadsl.replay(STORED, model="model.ha")
    assert outcome.falsified == falsified
    assert code in codes(outcome)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "damaged-result"),
        (b"\xff\x00\xfe", "damaged-result"),
        (b"[" * 100_000, "damaged-result"),
        (STORED.read_bytes()[:400], "damaged-result"),
        (STORED.read_bytes().replace(b"limit = 100", b"limit = 200"), "damaged-result"),
        (b"[1]", "not-a-result"),
        (b'{"format": 1, "results": []}', "not-a-result"),
        (b'{"format": 2}', "newer-result"),
    ],
    ids=["empty", "binary", "nested", "cut", "edited", "list", "no model", "newer"],
)
def test_a_bad_file_is_named(tmp_path, content, code):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(hadsl.ModelError, match=r"bad\.json") as caught:
        hadsl.replay(tmp_path / "bad.json")
    assert caught.value.diagnostics[0].code == code


def places(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def test_no_field_of_the_wrong_kind_gives_a_traceback(tmp_path):
    refused = 0
    for *parents, last in places(json.loads(STORED.read_text())):
        for wrong in (None, [[]], 10**400):

            def spoil(document, parents=parents, last=last, wrong=wrong):
                for key in parents:
                    document = document[key]
                document[last] = copy.deepcopy(wrong)

            try:
                replay_changed(tmp_path, spoil)
            except hadsl.ModelError:
                refused += 1
    assert refused > 50


def test_a_write_that_is_cut_short_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "result.json", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"result.json": "old"}
