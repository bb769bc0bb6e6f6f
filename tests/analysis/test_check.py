"""The whole of `check`: symbolic verdicts backed by runs."""

import json
import re
import shlex
from pathlib import Path

import pytest

from hadsl.analysis.check import notice
from hadsl.analysis.findings import CheckReport

ROOT = Path(__file__).parents[2]
THROW = """
    const g = 2
    state x, v
    x' = v; v' = -g
    location free { when x >= 1 goto hit }
    location hit { }
    initial free { x = 0; v in [LOW, 2.5] }
    horizon 3"""


def example(name):
    return (ROOT / "models" / f"{name}.ha").read_text(encoding="utf-8")


def only(report, code):
    (found,) = (each for each in report.diagnostics if each.code == code)
    return found


def settings_of(found):
    words = shlex.split(found.hint.splitlines()[-1])
    assert words[:2] == ["hadsl", "simulate"] and Path(words[2]).exists() and set(words[3::2]) <= {"--set"}
    return dict(word.split("=") for word in words[4::2])


def test_the_thermostat_meets_every_assumption(checked, build):
    report = checked(example("thermostat"))
    assert list(report.assumptions.values()) == ["holds"] * 7
    assert not report.diagnostics
    assert notice(build(example("thermostat"))) is None


def test_a_family_of_locations_gets_one_finding_of_each_kind(checked, build):
    report = checked(example("nav0"))
    assert [(each.severity, each.code) for each in report.diagnostics] == [
        ("warning", "guards-may-overlap"),
        ("warning", "grazing"),
    ]
    assert (report.assumptions["stable"], report.assumptions["reaches_unsafe_location"]) == ("holds", "holds")
    assert "`transversal`" in notice(build(example("nav0"))).message


def test_the_notice_finds_a_kink_in_a_nonlinear_reset(build):
    reset = "c := 0; u := clip(k * (1 - w), -24, 24)"
    text = f"param k in [80, 120]; state w, u, c; w' = u - w; u' = 0; c' = 1; when c >= 0.02 goto main {{ {reset} }}"
    assert "`smooth_resets`" in notice(build(text + "; initial { w = 0; u = 0; c = 0 }; horizon 1")).message


def test_a_graze_between_samples_is_found_and_its_command_repeats_it(checked, simulator):
    text = THROW.replace("LOW", "1.9")
    found = only(checked(text, g=2.25), "grazing")
    assert "was seen" in found.message and found.witness == {"x": 1, "v": 0}
    settings = settings_of(found)
    assert float(settings["v"]) == pytest.approx(4.5**0.5, abs=1e-6)
    assert simulator(text, **settings).simulate().jumps[0].speed < 1e-3


def test_a_graze_that_no_run_makes_is_only_possible(checked):
    found = only(checked(THROW.replace("LOW", "2.1")), "grazing")
    assert "only possible" in found.message and f"speed {(2.1**2 - 4) ** 0.5:.3g}" in found.message


def test_the_slowest_crossing_is_one_of_the_surface_in_question(checked):
    text = THROW.replace("LOW", "2.1").replace("goto hit", "goto hit; when time / 1000 >= 0.0006 goto hit")
    speed = re.search(r"has speed ([0-9.e-]+),", only(checked(text), "grazing").message).group(1)
    assert float(speed) > 1


def test_a_damped_swing_is_not_seen_to_graze(checked):
    text = """
        state x, v
        x' = v; v' = -9 * x - 2 * v
        location right { when x <= 0 goto left }
        location left { when x >= 0 goto right }
        initial right { x in [1, 2]; v = 0 }
        horizon 15"""
    grazes = [each for each in checked(text).diagnostics if each.code == "grazing"]
    assert len(grazes) == 2 and all("only possible" in each.message for each in grazes)


@pytest.mark.parametrize(
    ("body", "code", "severity"),
    [
        ("when x >= 1 goto b; when 2 * x >= 2 and k >= 0.9 goto c", "guards-overlap", "error"),
        ("invariant x <= 1; on exit when k <= 0.9 goto b", "run-blocked", "error"),
        ("when x >= 1 and k >= 0.9 goto back", "run-zeno", "error"),
        ("when x >= 1 goto b { x := sqrt(0.9 - k) }", "run-diverged", "warning"),
    ],
)
def test_trouble_that_part_of_the_initial_set_meets(checked, body, code, severity):
    text = f"""
        param k in [0, 1]
        state x
        x' = 1
        location a {{ {body} }}
        location back {{ x' = -1; when x <= 1 goto a }}
        location b {{ }}
        location c {{ }}
        initial a {{ x = 0 }}
        horizon 3"""
    found = only(checked(text), code)
    assert found.severity == severity and float(settings_of(found)["k"]) >= 0.9


@pytest.mark.parametrize(("low", "verdict"), [(0, "holds"), (0.5, "unknown")])
def test_descent_on_guards_finds_a_location_that_sampling_misses(checked, low, verdict):
    text = f"""
        state x[6]
        x' = 0
        location a {{ when time >= 1 and sum((x - 0.3)^2) <= 1e-3 goto b }}
        location b {{ }}
        initial a {{ x in [{low}, 1] }}
        horizon 2
        unsafe there at b"""
    assert checked(text).assumptions["reaches_unsafe_location"] == verdict


def test_many_findings_of_one_kind_are_abridged(checked):
    locations = "\n".join(f"location p{k} {{ when x >= {k + 1} goto p{(k + 1) % 9} }}" for k in range(9))
    report = checked(f"state x, v\nx' = v; v' = -v\n{locations}\ninitial p0 {{ x = 0; v = 0.5 }}\nhorizon 1")
    assert len(report.diagnostics) == 5 and report.diagnostics[-1].message.endswith("lines 7, 8, 9, 10, 11")


def test_a_report_is_repeatable_and_survives_json(checked):
    report = checked(example("ball"), explain=True)
    assert report == checked(example("ball"), explain=True)
    assert CheckReport.from_data(json.loads(json.dumps(report.to_data()))) == report


def test_the_manual_lists_every_code():
    manual = (ROOT / "docs" / "check.md").read_text(encoding="utf-8")
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "hadsl" / "analysis").glob("*.py"))
    codes = set(re.findall(r'(?:"(?:error|warning|note)",\s+|code, message = )"([a-z-]+)"', source))
    assert len(codes) > 12 and not [code for code in codes - {"warning", "note"} if f"`{code}`" not in manual]


@pytest.mark.parametrize(
    ("above", "below", "errors"), [(0.3, 0.30001, ["guards-overlap"]), (0.30001, 0.3, ["run-blocked"]), (0.3, 0.3, [])]
)
def test_a_narrow_overlap_or_gap_between_two_guards_is_seen_and_a_border_is_not(checked, above, below, errors):
    report = checked(f"""
        state x, y; x' = 1; y' = 0
        location a {{ invariant x <= 1; on exit when y >= {above} goto b; on exit when y <= {below} goto c }}
        location b {{ }}; location c {{ }}
        initial a {{ x = 0; y in [-1, 1] }}
        horizon 2""")
    assert [found.code for found in report.diagnostics if found.severity == "error"] == errors
