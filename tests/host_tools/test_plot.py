import numpy as np
from defusedxml import ElementTree

from support.journeys import make_line
from zbms_depot.plot import SpeedDiagram, Trace, speed_diagram, thin


def test_thinning_keeps_the_ends_and_a_single_peak_and_dip():
    x = np.arange(1_000_000.0)
    y = 50 + np.sin(x)
    y[123_457], y[654_321] = 99, 1
    kept_x, kept_y = thin(x, y, columns=100)
    assert len(kept_x) <= 204
    assert {0, 123_457, 654_321, 999_999} <= set(kept_x)
    assert (np.diff(kept_x) > 0).all()
    assert (kept_y == y[kept_x.astype(int)]).all()


def test_a_diagram_is_svg_with_its_description_as_text_and_whole_positions():
    line = make_line((1_000_000, -15, 90), end_m=1_000_400)
    trace = Trace([1_000_000, 1_000_400], [90, 0])
    diagram = SpeedDiagram(line, 1_000_400, 1_000_000, 1_000_000, trace, {"emergency_brake": trace})
    description = '"><b>$x$ 1.234567  &'
    svg = ElementTree.fromstring(speed_diagram(diagram, description))
    texts = set(svg.itertext())
    assert svg.get("aria-label") == description
    assert {"emergency brake curve", "stop point", "1000200"} <= texts
    assert "run" not in texts
