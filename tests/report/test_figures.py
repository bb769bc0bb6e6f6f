import numpy as np
import pytest

import hadsl
from hadsl.resources import EXAMPLES

CIRCLE = """
param a in [1, 2]
state x, y, z
x' = y; y' = -x; z' = 1
let twice = 2 * x + 1
let square = x^2
location first { when y == x and x > 0 goto second; when x + z >= 0.9 goto second }
location second { when x^2 + 4 * y^2 <= 2 goto third }
location third {}
initial first { x in [-0.5, 0.5]; y in [1, 2]; z = a; x + y <= 2 }
horizon 6
unsafe ball: norm([x - 1, y + 1, z - 100]) <= 0.5
require band: always abs(twice) <= 4.5
"""


def labelled(axes, label):
    return [artist for artist in axes.get_children() if str(artist.get_label()).startswith(label)]


def finite(lines):
    points = np.concatenate([line.get_xydata() for line in lines])
    return points[np.isfinite(points).all(axis=1)].T


@pytest.fixture
def circle(write_model):
    return hadsl.load(write_model(CIRCLE))


def test_the_violation_the_limit_and_the_jumps_are_where_they_happen():
    figure = hadsl.load(EXAMPLES / "ball.ha").plot({"c": 0.8, "h": 10.2})
    height, speed, plane = figure.axes
    fall = np.sqrt(2 * 10.2 / 9.81)
    assert (height.get_ylabel(), speed.get_ylabel()) == ("h", "v")
    assert finite(labelled(height, "violation")).ravel() == pytest.approx([1.8 * fall, 0.64 * 10.2])
    assert finite(labelled(height, "limit")).ravel() == pytest.approx([2, 8, 6.5, 6.5])
    assert not labelled(speed, "limit")
    assert labelled(speed, "jump time")[0].get_segments()[0][0, 0] == pytest.approx(fall)
    assert labelled(plane, "unsafe set during [2, 8]")[0].get_path().vertices[:, 0].min() == pytest.approx(
        6.5, abs=1e-3
    )
    assert "high_rebound is violated" in figure.get_suptitle()


def test_the_plane_has_the_cut_initial_set_the_projected_ball_and_only_guards_that_stand_still(circle):
    (plane,) = circle.plot(spec="ball", signals=[], phase=["x", "y"]).axes
    corners = {tuple(corner) for corner in labelled(plane, "initial set")[0].get_xy().round(9)}
    assert corners == {(-0.5, 1), (0.5, 1), (0.5, 1.5), (0, 2), (-0.5, 2)}
    outline = labelled(plane, "unsafe set, projected")[0].get_path().vertices
    assert np.linalg.norm(outline - [1, -1], axis=1) == pytest.approx(0.5, abs=1e-4)
    x, y = finite(labelled(plane, "guard"))
    on_ray, on_ellipse = (abs(y - x) < 1e-4) & (x > 0), abs(x**2 + 4 * y**2 - 2) < 1e-3
    assert on_ray.any() and on_ellipse.any() and (on_ray | on_ellipse).all()


def test_an_affine_output_can_be_an_axis_and_another_gets_the_run_alone(circle):
    signal, plane = circle.plot(spec="band", signals=["twice"], phase=["twice", "y"]).axes[1:]
    assert sorted(set(finite(labelled(signal, "limit"))[1].round(9))) == [-4.5, 4.5]
    assert set(labelled(plane, "initial set")[0].get_xy()[:, 0].round(9)) == {0, 1, 2}
    (plane,) = circle.plot(signals=[], phase=["square", "y"]).axes
    assert labelled(plane, "start") and not labelled(plane, "guard")


def test_the_mark_is_on_the_side_of_a_jump_that_decides(write_model):
    text = """state x; x' = 1; horizon 1.5; initial a { x = 0 }
        location a { when x >= 1 goto b { x := -5 } }; location b {}
        unsafe high: x >= 2; unsafe low: x <= -6"""
    model = hadsl.load(write_model(text))
    for spec, value in (("high", 1), ("low", -5)):
        assert finite(labelled(model.plot(spec=spec).axes[-1], "closest")).ravel() == pytest.approx([1, value])


def test_a_large_model_shows_what_its_spec_is_about(write_model):
    text = """component Cell(rate) { state x, y; x' = rate * y; y' = -x; initial { x = 1; y = 0 } }
        for k in 1..40 { instance cell[k] = Cell(k) }
        input u in [0, 1] hold 2; state long[50]; long' = u; initial { long = 0 }
        horizon 1; unsafe high: cell[ 33 ].y >= 2"""
    *signals, plane = hadsl.load(write_model(text)).plot().axes
    names = [axes.get_ylabel() for axes in signals]
    assert (names[:2], names[-1], len(names)) == (["cell[33].y", "cell[33].x"], "u", 6)
    assert (plane.get_xlabel(), plane.get_ylabel()) == ("cell[33].x", "cell[33].y")


def test_of_a_long_vector_the_entry_that_the_spec_reads_gets_a_panel(write_model):
    text = "const N = 9; state x[N]; x' = -x; initial { x = 1 }; horizon 1; unsafe high: x[N - 1] >= 2"
    entry, whole = hadsl.load(write_model(text)).plot(phase=False).axes
    assert (entry.get_ylabel(), whole.get_ylabel(), len(whole.lines)) == ("x[8]", "x[0..8]", 10)
    assert finite(labelled(entry, "limit"))[1] == pytest.approx([2, 2])


@pytest.mark.parametrize(
    "body",
    [
        "x' = x^2; y' = 300 * y; unsafe u: y <= 0",
        "x' = sqrt(-x); y' = 0; require r: always x <= 2",
        "x' = 1; y' = 1; location a { invariant x <= 0 }; unsafe u during [2, 3]: x >= 0",
        "x' = 0; y' = 0",
    ],
    ids=["blows up", "undefined at once", "blocked at once", "still"],
)
@pytest.mark.filterwarnings("error")
def test_odd_runs_can_be_drawn(write_model, body):
    model = hadsl.load(write_model(f"state x, y; initial {{ x = 1; y = 1 }}; horizon 3; {body}", "$odd_{$.ha"))
    assert model.plot(signals=["x"], phase=["x", "y"])._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_name_picks_the_format(circle, tmp_path, name, start):
    circle.save_plot({}, tmp_path / name, signals=["x"], phase=False)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_progress_of_a_search_ends_at_each_runs_result(circle):
    (result,) = circle.falsify("ball", method="uniform", budget=20, runs=2).results
    ends = finite(labelled(circle.plot_search(result).axes[0], "end of a run")).T.tolist()
    assert ends == [[run.trajectories, run.robustness] for run in result.runs]


def test_fast_switching_leaves_the_clock_out_and_names_the_locations_in_the_legend(write_model):
    model = hadsl.load(
        write_model("""
        state clock, v
        clock' = 1
        location on { v' = 1000 * (1 - v); when clock >= 1e-5 goto off { clock := 0 } }
        location off { v' = -1000 * v; when clock >= 1e-5 goto on { clock := 0 } }
        initial on { clock = 0; v = 0 }
        horizon 1e-3
        """)
    )
    figure = model.plot(model.simulate(), phase=False)
    assert [axes.get_ylabel() for axes in figure.axes] == ["location", "v"]
    assert {"at on", "at off"} <= {text.get_text() for text in figure.legends[0].get_texts()}
