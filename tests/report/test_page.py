import itertools
import random
import shutil

import numpy as np
import pytest

import hadsl
from hadsl.report.layout import arrange
from hadsl.resources import EXAMPLES

MARKUP = "</li></pre><script>document.title = 'ran'</script><img src=x> {{ 6 * 7 }} &amp;"
CROWD = f"""# {MARKUP}
component Timer(period) {{
  state t; t' = 1
  location waiting {{ when t >= period goto done }}
  location done {{}}
  initial waiting {{ t = 0 }}
}}
param stretch in [1, 2]
for k in 1..30 {{ instance timer[k] = Timer(stretch * k / 100) }}
horizon 1
unsafe late at timer[27].waiting: timer[27].t >= 0.5
"""


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser, tmp_path):
    """Search a model, and open its report with the network off. The page may ask for nothing and log nothing."""
    page, noise = browser.new_page(offline=True), []
    page.on("request", lambda request: request.is_navigation_request() or noise.append(request.url))
    page.on("console", lambda message: noise.append(message.text))

    def open_(path, **options):
        model = hadsl.load(path)
        model.save_report(model.falsify(**options), tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_
    page.close()
    assert noise == []


def test_the_report_of_nav0_shows_the_figures_the_path_the_findings_and_the_source(open_report):
    page = open_report(EXAMPLES / "nav0.ha", method="red", budget=20, start={"x": [0.4, 3.3, -0.1, -0.1]})
    assert "proves nothing" in page.inner_text("header")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True, True]

    boxes = [box.bounding_box() for box in page.locator(".box rect").all()]
    assert len(boxes) == 16
    for a, b in itertools.combinations(boxes, 2):
        assert abs(a["x"] - b["x"]) > a["width"] or abs(a["y"] - b["y"]) > a["height"]
    path = ["cell[3,0]", "cell[2,0]", "cell[1,0]", "cell[1,1]", "cell[1,2]", "cell[1,3]", "cell[0,3]"]
    assert sorted(page.locator(".box.before text").all_text_contents()) == sorted(path)
    assert page.text_content(".box.deciding.unsafe text") == "cell[0,3]"
    assert (page.locator(".arrow").count(), page.locator(".arrow.before").count()) == (48, 6)

    assert "every flow is affine" in page.inner_text("#check")
    page.click("summary")
    page.click(".jumps a")
    assert "goto cell[row - 1, col]" in page.inner_text(":target")
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_models_text_stays_text_and_of_many_automata_the_specs_comes_first(open_report, write_model):
    page = open_report(write_model(CROWD, "a&amp;b'.ha"))
    assert page.title() == "a&amp;b': falsification report"
    assert page.inner_text("#f1-1") == f"# {MARKUP}"
    assert page.locator("script").count() == 0
    assert "FALSIFIED" in page.inner_text("#verdicts")
    captions = page.locator("figcaption code").all_text_contents()
    assert (captions[0], len(captions)) == ("timer[27]", 6)


def test_no_two_locations_are_laid_on_one_another():
    generator = random.Random(0)
    for _ in range(30):
        size = generator.randrange(1, 25)
        links = {(generator.randrange(size), generator.randrange(size)) for _ in range(generator.randrange(3 * size))}
        places = arrange([f"mode{index}" for index in range(size)], links)
        assert (np.linalg.norm(places[:, None] - places, axis=2) + np.eye(size)).min() > 0.99
