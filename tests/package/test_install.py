"""hadsl as a user gets it. Its dependencies come from this environment, so nothing is downloaded."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import hadsl

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def install(source, target):
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", target, source)
    return target


def packaged_files(target):
    return {path.relative_to(target) for path in (target / "hadsl").rglob("*") if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    return install(next(folder.glob("*.whl")), folder / "site")


def run_installed(site, folder, *arguments):
    program = shutil.which("hadsl", path=os.pathsep.join([str(site / "bin"), str(site / "Scripts")]))
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([program, *arguments, "--json"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr[-2000:]
    return json.loads(done.stdout)


def test_the_version_is_the_projects():
    assert hadsl.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_the_wheel_does_its_job_outside_the_checkout(from_wheel, tmp_path):
    where = [sys.executable, "-c", "from hadsl.resources import EXAMPLES; print(EXAMPLES)"]
    assert call(*where, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(from_wheel)}).startswith(str(from_wheel))
    assert run_installed(from_wheel, tmp_path, "examples", "ball")["files"] == ["ball.ha"]
    # A model that no cache has seen needs the grammar, the block library and the templates.
    with (tmp_path / "ball.ha").open("a") as model:
        model.write(f'\nuse "blocks.ha"  # {os.urandom(8).hex()}\n')
    answer = run_installed(from_wheel, tmp_path, "falsify", "ball.ha", "--report", "report.html")
    assert answer["results"][0]["falsified"]
    assert "FALSIFIED" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs_the_same_files(from_wheel, tmp_path):
    clone = tmp_path / "repository"
    for name in ("hadsl", "grammar", "models"):
        shutil.copytree(ROOT / name, clone / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, clone)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Copy"]):
        call(
            *git, *step, cwd=clone, env={key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
        )
    site = install(f"git+{clone.as_uri()}", tmp_path / "site")
    assert packaged_files(site) == packaged_files(from_wheel)
    run_installed(site, tmp_path, "examples", "ball")
    assert run_installed(site, tmp_path, "falsify", "ball.ha")["results"][0]["falsified"]
