import random
import re
from pathlib import Path

import pytest

BALL = """\
const g = 9 + 0.81  # in m/s², *not* feet
param c in [0.7, 0.8]
state h, v
location flying {
  invariant h >= 0
  h' = v
  v' = -g
  when h <= 0 goto flying { v := -c * v }
}
initial flying { h = 10; v = 0 }
horizon 8
"""
TANK = """\
component Tank(rate) {
  const twice = 2 * rate
  state h
  h' = twice
  when h^2 >= 4 goto main { h := h^3 }
  initial { h = 0 }
}
"""
TANKS = "for i in 1..2 { const step = 10 * i; instance tank[i] = Tank(step) }\nhorizon 1\n"


def at(text, marked):
    assert marked.replace("‸", "") in text
    return text.replace(marked.replace("‸", ""), marked, 1)


def rows(shown):
    return [" ".join(line.split()) for line in shown.splitlines()]


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("wh‸en", ["Guard in `flying`", "surface g = h", "Lie derivative v"]),
        ("when h‸", ["state h", "Lie derivative v"]),
        ("h >‸= 0", ["Invariant in `flying`", "Lie derivative v"]),
        ("v :‸= ", ["Jacobian of the reset", "h v", "h⁺ 1 0", "v⁺ 0 -c"]),
        ("h‸' = v", ["Jacobian of the flow", "h' 0 1"]),
        ("-g‸", ["const g = 9 + 0.81", "g = 9.81", r"in m/s², \*not\* feet"]),
        ("-c‸", ["param c in [0.7, 0.8]"]),
        ("initial fly‸ing", ["location flying"]),
    ],
)
def test_ball(editor, marked, expected):
    assert set(expected) <= set(rows(editor.hover(at(BALL, marked))))


def test_nothing_to_say(editor):
    assert editor.hover(at(BALL, "hori‸zon")) is None


def test_each_instance_has_its_own_derivatives_and_values(editor):
    text = TANK + TANKS
    guard = rows(editor.hover(at(text, "wh‸en")))
    assert {"Lie derivative 40 * tank[1].h", "Lie derivative 80 * tank[2].h"} <= set(guard)
    assert "tank[2].h⁺ 3 * tank[2].h^2" in rows(editor.hover(at(text, ":‸=")))
    assert {"tank[1].twice = 20", "tank[2].twice = 40"} <= set(rows(editor.hover(at(text, "= twi‸ce"))))
    assert "tank[2].rate = 20" in editor.hover(at(text, "* ra‸te"))
    assert {"step = 10", "step = 20"} <= set(rows(editor.hover(at(text, "(st‸ep"))))
    assert re.findall(r"tank.*", editor.hover(text + "let a = tank[2].twi‸ce")) == ["tank[2].twice = 40"]


def test_a_let_of_each_location_says_which(editor):
    shown = editor.hover("location a { let y = 1 }\nlocation b { let y = 2 }\nlet z = y‸")
    assert {"let y = 1 # in a", "let y = 2 # in b"} <= set(rows(shown))


def test_locations_from_a_loop(editor):
    text = "state x\nfor i in 0..9 { location cell[i] { x' = i + 1; wh‸en x >= i + 1 goto cell[0] } }\n"
    shown = rows(editor.hover(text + "initial cell[0] { x = 0 }\nhorizon 1"))
    assert {"Guard in `cell[2]`", "surface g = x - 3", "Lie derivative 3", "… and 7 more like it"} <= set(shown)


def test_a_library_borrows_the_instances_of_an_open_model(editor):
    assert "Open a model" in editor.hover(at(TANK, "wh‸en"), "tank.ha")
    editor.type('use "tank.ha"\n' + TANKS)
    assert "Lie derivative 40 * tank[1].h" in rows(editor.hover(at(TANK, "wh‸en"), "tank.ha"))
    assert "tank[1].twice = 20" in editor.hover(at(TANK, "= twi‸ce"), "tank.ha")


def test_a_mistake_hides_derivatives_but_not_values(editor):
    editor.hover(at(BALL, "wh‸en"))
    broken = BALL.replace("h' = v", "h' = v *")
    assert editor.hover(at(broken, "wh‸en")) == "Derivatives are shown once the model has no errors."
    assert "g = 9.81" in editor.hover(at(broken, "const g‸"))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("2 * eye(2)", ["a = [[2, 0],", "[0, 2]]"]),
        ("ones(1000)", ["a = [1, 1, 1, 1, 1, 1, 1, 1, …] # a vector of 1,000 entries"]),
        ("1 < 2", ["a = true"]),
    ],
)
def test_values(editor, value, expected):
    assert rows(editor.hover(f"const a‸ = {value}"))[2:-1] == expected


def test_a_function_shows_its_form_and_a_block_its_comment(editor):
    assert "clip(x, low, high)" in editor.hover("const a = cl‸ip(1, 2, 3)")
    assert "gain / (tau s + 1)" in editor.hover('use "blocks.ha"\ninstance a = La‸g(1, 1)')


def test_half_typed_text_is_always_answered(editor):
    text = (Path(__file__).parents[1] / "model/seeds/everything.ha").read_text(encoding="utf-8")
    chance = random.Random(0)
    for _ in range(40):
        cut = chance.randrange(len(text))
        rest = chance.choice(["", text[cut:], text[text.find("\n", cut) :]])
        marked = text[:cut] + chance.choice(["", ".", "]", "(", "{", "}", '"', "𝜃"]) + "‸" + rest
        editor.complete(marked)
        editor.definitions(marked)
        editor.hover(marked)
    assert "internal-error" not in [found.code for found in editor.diagnostics()]
