"""A long run's report in Chromium, with no network."""

import pytest

from support.reports import page_of
from support.scenarios import scenario_file
from zbms_hil.scenario.read import SHIPPED

# Metres along the axis, from where things are on the screen
_MARK_M = """(chart, number) => {
  const middle = each => { const box = each.getBoundingClientRect(); return box.x + box.width / 2; };
  const [a, b] = chart.querySelectorAll(".ticks text");
  const mark = chart.querySelectorAll(".command .mark")[number];
  const share = (middle(mark) - middle(a)) / (middle(b) - middle(a));
  return +a.textContent + share * (b.textContent - a.textContent);
}"""


@pytest.fixture(scope="module")
def long_run(bench, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    path = scenario_file(
        folder,
        projection=str(SHIPPED.parent / "projection.toml"),
        line=str(SHIPPED.parent / "line-pass.csv"),
        start_m=0,
        balise_spacing_m=1000,
        longest_s=3600,
        driver={"kind": "late", "late_m": 300},
        authority={"stop_m": 2000},
        signal=[{"at_m": 1800}],
    )
    result = bench.check(path)
    (folder / "report.html").write_text(page_of(result), "utf-8")
    return result, folder / "report.html"


def span_of(figure):
    ticks = list(map(float, figure.locator(".ticks text").all_text_contents()))
    return ticks[0], ticks[-1]


def test_the_list_leads_to_each_intervention_and_the_diagram_zooms_and_prints(browser, long_run):
    result, file = long_run
    page = browser.new_page(viewport={"width": 1100, "height": 700})
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    figure, links = page.locator(".zooms").first, page.locator("a[data-at]")
    chart, whole = figure.locator(".chart"), span_of(figure)
    commands = [event for event in result.drive.events if not event.kind.endswith("_released")]
    assert links.count() == len(commands) > 3
    assert whole[1] - whole[0] > 5000

    for number in (0, len(commands) - 1):
        links.nth(number).click()
        first_m, last_m = span_of(figure)
        assert last_m - 1000 < first_m <= commands[number].at.position_m < last_m + 100
        assert chart.evaluate(_MARK_M, number) == pytest.approx(commands[number].at.position_m, abs=1)
        assert 0 < figure.locator(".command .mark").nth(number).bounding_box()["y"] < 700
    shown = figure.locator(".label:not([visibility=hidden])").all_text_contents()
    assert "full supervision" in shown
    assert not any(text.startswith(("signal", "to 2000")) for text in shown)

    figure.get_by_role("button", name="Whole run").click()
    assert span_of(figure) == whole
    figure.get_by_role("button", name="Next intervention").click()
    assert span_of(figure)[0] <= commands[0].at.position_m <= span_of(figure)[1] < 3000
    figure.get_by_role("button", name="Zoom out").click()
    before, box = span_of(figure), chart.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 100)
    page.mouse.up()
    assert before[0] < span_of(figure)[0] < span_of(figure)[1] < before[1]

    assert not page.locator(".close-up").first.is_visible()
    assert page.pdf().startswith(b"%PDF")
    assert span_of(figure) == whole
    page.emulate_media(media="print")
    assert page.locator(".close-up").first.is_visible()
    assert not figure.get_by_role("button").first.is_visible()
    assert (complaints, requests) == ([], [file.as_uri()])
    page.close()
