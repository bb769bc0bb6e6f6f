"""The cache may be stale, damaged, unwritable or shared, and must change no result."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from hadsl import cache
from hadsl.compiler.driver import compile_model

MODEL = 'const k = load("k.csv")\nstate x\nx\' = k[0]\ninitial { x = 0 }\nhorizon 1\n'
SIMULATE = """
import sys, hadsl
print(hadsl.load(sys.argv[1]).simulate().final["x"], "sympy" in sys.modules, "lark" in sys.modules)
"""


@pytest.fixture
def model(write_model):
    write_model("2\n5\n", "k.csv")
    return write_model(MODEL)


@pytest.fixture
def own_cache(simulator, tmp_path, monkeypatch):
    """An empty cache but for the engine, which takes too long to compile again."""
    simulator("state x\nx' = 1\ninitial { x = 0 }\nhorizon 1").simulate()
    shutil.copytree(cache.folder() / "engine", tmp_path / "cache" / "engine")
    monkeypatch.setenv("HADSL_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def double(value):
    return 2 * value


def final(path):
    return compile_model(path).simulator.simulate().final["x"]


def test_an_edited_data_file_is_read_again(own_cache, model):
    assert final(model) == approx(2)
    model.with_name("k.csv").write_text("3\n5\n")
    assert final(model) == approx(3)


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"2,", b"7,")])
def test_a_damaged_module_is_made_again(own_cache, model, damage):
    final(model)
    (stored,) = (own_cache / "models").glob("*/module")
    stored.write_bytes(damage(stored.read_bytes()))
    assert cache.read(stored) is None
    assert final(model) == approx(2) and cache.read(stored) is not None


def test_a_cache_that_cannot_be_written(own_cache, model, monkeypatch):
    monkeypatch.setenv("HADSL_CACHE_DIR", str(model / "inside a file"))
    assert final(model) == approx(2)


def test_processes_share_the_cache_and_a_warm_one_needs_no_compiler(own_cache, model):
    def run(_):
        return subprocess.run(
            [sys.executable, "-c", SIMULATE, model], capture_output=True, text=True, check=True
        ).stdout

    with ThreadPoolExecutor() as threads:
        assert [line.split()[0] for line in threads.map(run, range(2))] == ["2.0", "2.0"]
    assert run(None).split() == ["2.0", "False", "False"]


def test_damaged_machine_code_is_compiled_again(own_cache):
    from hadsl.runtime.jit import entry

    assert entry(double)(2) == 4
    (stored,) = (own_cache / "engine").glob("double-*")
    stored.write_bytes(stored.read_bytes()[:100])
    assert entry(double)(3) == 6 and cache.read(stored) is not None
