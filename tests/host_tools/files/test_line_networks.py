"""Lines from railML 2, RailJSON and railtoolkit files, which may hold several."""

import json

import pytest

from support.commands import zbms
from support.files import refusal, save
from support.journeys import make_line, make_projection
from support.lines import line_and_cautions
from zbms_depot.brakes.check import examine
from zbms_depot.files.line import read_line
from zbms_depot.journey import make_journey
from zbms_depot.model import Signal

pytestmark = pytest.mark.covers("DEPOT-1")

SLOPES = '<gradientChange id="g1" pos="0" slope="5"/><gradientChange id="g2" pos="700" slope="-18"/>'
SPEEDS = '<speedChange pos="0" vMax="60"/><speedChange pos="1100" vMax="40"/>'
LINE = make_line((0, 5, 60), (700, -18, 60), (1100, -18, 40), end_m=2500)
PATHS = """paths:
  - {id: up, characteristic_sections: [[0, 60, 5], [700, 60, -18], [1100, 40, -18], [2500, 40, 0]]}
  - id: down
    characteristic_sections:
      - {position: 2500, speed: 40, resistance: 18}
      - {position: 1100, speed: 60}
      - {position: 700, resistance: -5}
      - {position: 0, speed: 60}
"""


def track(name="t", slopes=SLOPES, speeds=SPEEDS, end_m=2500, end="", more=""):
    return f"""<track id="{name}" name="Gleis {name}">{more}
    <trackTopology><trackBegin pos="0"/><trackEnd pos="{end_m}">{end}</trackEnd></trackTopology>
    <trackElements><speedChanges>{speeds}</speedChanges><radiusChanges/>
    <gradientChanges>{slopes}</gradientChanges></trackElements></track>"""


def railml(*tracks, more=""):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <railml xmlns="http://www.railml.org/schemas/2013" version="2.2"><infrastructure id="i">{more}
    <tracks>{"".join(tracks)}</tracks></infrastructure><timetable><trains/></timetable></railml>"""


def speeds(*changes):
    return "".join(f'<speedChange pos="{pos}" dir="{way}" vMax="{kmh}"/>' for pos, way, kmh in changes)


def railjson(*limits, slopes=((0, 700, 5), (700, 2500, -18))):
    keys = "track", "begin", "end", "applicable_directions"
    own = [dict(zip(("begin", "end", "gradient"), each, strict=True)) for each in slopes]
    ports = {"A": {"track": "a", "endpoint": "END"}, "B": {"track": "b", "endpoint": "END"}}
    return json.dumps(
        {
            "track_sections": [
                {"id": "a", "length": 2500, "slopes": own},
                {"id": "b", "length": 500, "slopes": [{"begin": 0, "end": 100, "gradient": 30}]},
            ],
            "switches": [{"id": "link", "ports": ports}],
            "speed_sections": [
                {"speed_limit": kmh / 3.6, "track_ranges": [dict(zip(keys, reach, strict=True))]}
                for kmh, *reach in limits
            ],
        }
    )


LIMITS = (60, "a", 0, 2500, "BOTH"), (40, "a", 1100, 2500, "BOTH")


@pytest.fixture
def xml(tmp_path):
    return lambda *arguments: line_and_cautions(tmp_path / "a.xml", *arguments)


def test_one_track_needs_no_option(xml):
    assert xml(railml(track())) == (LINE, [])


def test_a_track_is_chosen_by_id_or_name(tmp_path, examples, xml):
    content = railml(track("a", end_m=1200), track("b"))
    assert xml(content, "b") == xml(content, "Gleis b") == (LINE, [])
    call = "check", examples / "projection.toml", "--line", tmp_path / "a.xml"
    assert "choose with --track from 'a' ('Gleis a') and 'b'" in zbms(*call).refusal()
    assert "has no track 'c'" in zbms(*call, "--track", "c").refusal()
    assert "track 'a': a line from 0 to 1200 m" in zbms(*call, "--track", "a").err
    assert "leave out --track" in zbms(*call[:3], examples / "line.csv", "--track", "a").refusal()


def test_each_direction_has_its_own_limits_in_a_run_and_at_a_signal(xml):
    changes = speeds((0, "up", 60), (1100, "up", 40), (2500, "down", 80), (700, "down", 30))
    line, cautions = xml(railml(track(speeds=changes)))
    forward, reverse = (make_journey(make_projection(), "100", 99, line, reverse=each) for each in (0, 1))
    assert (forward.line, cautions) == (LINE, [])
    assert reverse.line == make_line((0, 5, 30), (700, -18, 80), end_m=2500)
    margins = examine(make_projection(), line, [Signal("F", 1500, 2000), Signal("R", 2000, 1500)], 0).margins
    assert {each.signal: each.speed_kmh for each in margins} == {"F": 40, "R": 80}


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"speeds": speeds((0, "up", 60), (1100, "up", 40))}, "no speed limit toward lower positions"),
        ({"speeds": SPEEDS + '<speedChange pos="0" vMax="90" profileRef="tilt"/>'}, "several speed profiles"),
        ({"slopes": SLOPES + '<gradientChange pos="2500" dir="down" slope="1"/>'}, "give another profile"),
        (
            {
                "slopes": '<gradientChange pos="2500" dir="down" slope="18"/>'
                '<gradientChange pos="700" dir="down" slope="-5"/>'
            },
            "as a train meets it running down",
        ),
    ],
)
def test_what_railml_leaves_open_is_named(xml, parts, words):
    line, (caution,) = xml(railml(track(**parts)))
    assert line == LINE
    assert words in caution


def test_the_end_of_a_restriction_a_general_speed_and_balises(xml):
    group = '<infraAttrGroups><infraAttributes id="n"><speeds><speed vMax="70"/></speeds></infraAttributes>'
    own = '<infraAttrGroupRefs><infraAttrGroupRef ref="n"/></infraAttrGroupRefs>'
    own += '<ocsElements><balises><balise pos="350"/></balises></ocsElements>'
    changes = speeds((100, "both", 60), (200, "both", 20), (300, "both", "end"))
    line, cautions = xml(
        railml(track(slopes="", speeds=changes, more=own), more=group + "</infraAttrGroups>")
    )
    assert line.sections == make_line((0, 0, 70), (100, 0, 60), (200, 0, 20), (300, 0, 60), end_m=0).sections
    assert line.balises_m == (350,)
    assert cautions == ["track 't': has no gradientChange, and is taken as level"]


def test_tracks_that_meet_head_on_make_one_line(tmp_path, xml):
    slopes = '<gradientChange pos="0" slope="30"/><gradientChange pos="100" slope="0"/>'
    first = track("a", end='<connection id="1" ref="2"/>')
    second = track("b", slopes, speeds((0, "both", 50)), 500, '<connection id="2" ref="1"/>')
    more = make_line((2500, 0, 50), (2900, -30, 50), end_m=3000)
    line = xml(railml(first, second, track("c")), "a, b")[0]
    assert (line.sections, line.end_m) == (LINE.sections + more.sections, 3000)
    assert read_line(save(tmp_path / "a.json", railjson(*LIMITS, (50, "b", 0, 500, "BOTH"))), "a,b") == line
    assert refusal(read_line, tmp_path / "a.xml", "a,c") == "the track 'c' does not go on from 'a'"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('pos="0" slope', 'pos="50" slope', "track 't': has gradients only from 50 to 2500 m"),
        ('slope="5"', 'slope="NaN"', "track 't': gradientChange 'g1': slope: nan is not a finite number"),
        ('slope="5"', 'slope="5,5"', "'5,5' is not a number"),
        ('slope="5"', 'slope="81"', "81 is above the limit of 80"),
        ('pos="700"', 'pos="0"', "has two different values for one direction at 0 m"),
        ('pos="700"', 'pos="2600"', "pos: 2600 is above the limit of 2500"),
        ('vMax="40"', "", "speedChange: vMax: is missing"),
        ('vMax="40"', 'vMax="40" dir="left"', "'left' is neither up nor down"),
        ('version="2.2"', 'version="3.1"', "is railML 3"),
        ("railml", "gpx", "is no railML file"),
        ("</railml>", "", "is not valid XML"),
        ("UTF-8", "Klingon", "states an encoding"),
        ("<railml ", '<!DOCTYPE railml [<!ENTITY a "b">]><railml ', "declares XML entities"),
        ("<trains/>", "<a>" * 40 + "</a>" * 40, "is nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_railml(tmp_path, old, new, message):
    assert message in refusal(read_line, save(tmp_path / "a.railml", railml(track()).replace(old, new)))


def test_railjson_takes_the_lowest_limit_of_each_direction(tmp_path):
    path = tmp_path / "infra.json"
    assert line_and_cautions(path, railjson(*LIMITS), "a") == (LINE, [])
    line = read_line(save(path, railjson(*LIMITS, (20, "a", 0, 700, "STOP_TO_START"))), "a")
    assert (line.toward(False), line.toward(True).sections[0].speed_kmh) == (LINE, 20)
    line, (caution,) = line_and_cautions(path, railjson(*LIMITS), "b")
    assert line == make_line((0, 30, 160), (100, 0, 160), end_m=500)
    assert caution.startswith("has no speed limit on 500 m")
    overlapping = save(path, railjson(slopes=((0, 700, 5), (600, 900, 1))))
    assert refusal(read_line, overlapping, "a") == "track_sections[1].slopes: two of them overlap at 600 m"


def test_a_running_path_is_chosen_and_may_fall(tmp_path):
    assert line_and_cautions(tmp_path / "a.yaml", PATHS, "up") == (LINE, [])
    line, (caution,) = line_and_cautions(tmp_path / "a.yaml", PATHS, "down")
    assert (line, "far end" in caution) == (LINE, True)
    sparse_start = save(tmp_path / "a.yaml", PATHS.replace("speed: 40, ", ""))
    assert refusal(read_line, sparse_start, "down").startswith("row 5: speed_kmh: is empty")
