"""Logs as recorders and receivers write them."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest

from support.commands import hil, zbms
from support.files import refusal, save, workbook
from support.stops import gnss_rows, ideal_stop, run_text
from zbms_depot.brakes.recorded_stop import travelled_m
from zbms_depot.cli.terminal import telling_notices
from zbms_depot.files import gpx, log_table
from zbms_depot.files.run import read_run
from zbms_depot.model import Run
from zbms_depot.notices import collected

START = datetime(2026, 3, 2, 23, 59, 55)
STOP = ideal_stop(50, 1.5, 1.1, 1)
CRUISE = Run(np.arange(0, 120, 0.5), np.full(240, 54.0))
SLEEPING = [(0, 36, 0), (20, 36, 200), (30, 0, 250), (630, 3.6, 250.5), (639, 36, 300), (700, 36, 910)]


@pytest.fixture
def read(tmp_path):
    """The run, and all that the reader said."""

    def run_and_notices(content, name="log.csv"):
        path = tmp_path / name
        save(path, content) if isinstance(content, str) else content.save(path)
        with collected() as notices:
            return read_run(path), "\n".join(map(str, notices))

    return run_and_notices


def table(header, rows, separator=","):
    return header + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def position_m(run, time_s):
    return np.interp(time_s, run.time_s, travelled_m(np.array(run.time_s), np.array(run.speed_kmh)))


def moments():
    return [
        (START + timedelta(seconds=t), round(v, 2)) for t, v in zip(STOP.time_s, STOP.speed_kmh, strict=True)
    ]


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("timestamp;speed_kmh", "%Y-%m-%dT%H:%M:%SZ"),
        ("Zeit;v [km/h]", "%H:%M:%S"),
        ("time_s;speed_kmh", "%H:%M:%S"),
        ("Zeitstempel (UTC);Geschwindigkeit km/h", "%d.%m.%Y %H:%M:%S,%f"),
        ("Datum;Uhrzeit;Ist-Geschwindigkeit [km/h]", "%d.%m.%y;%H:%M:%S"),
        ("Heure;Date;Vitesse (km/h)", "%Hh%M:%S;%d/%m/%Y"),
        ("Date et heure;Vitesse en km/h", "%d/%m/%Y %H:%M:%S"),
        ("Data e ora;Velocità [km/h]", "%Y-%m-%d %H:%M:%S+01:00"),
        ("Ora;Velocità km/h", "%H.%M.%S"),
        ("Local time;GPS speed (km/h)", "%m/%d/%Y %I:%M:%S %p"),
        ("Time;Speed\nhh:mm:ss;km/h", "%H:%M:%S"),
        ("Zeit;km/h", "%M:%S.0"),
        ("time;km/h", "%Y%m%dT%H%M%SZ"),
    ],
)
def test_timestamps_and_clock_times_past_midnight(tmp_path, header, written):
    path = save(tmp_path / "log.csv", table(header, ((t.strftime(written), v) for t, v in moments()), ";"))
    result = zbms("fit", path, "--json").json
    assert (result["reaction_time_s"], result["deceleration_ms2"]) == pytest.approx((1.5, 1.1), abs=0.011)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (["Zeit"], lambda t: [t]),
        (["Uhrzeit"], lambda t: [t.time()]),
        (["Date", "Heure"], lambda t: [t.date(), t.time()]),
        (["Tempo"], lambda t: [t - START.replace(hour=0) + timedelta(minutes=59, seconds=55)]),
        (["timestamp"], lambda t: [(t - datetime(1970, 1, 1)).total_seconds() * 1000]),
    ],
)
def test_a_workbooks_dates_and_times(read, headings, cells):
    run, _ = read(workbook([*headings, "km/h"], *([*cells(t), v] for t, v in moments())), "log.xlsx")
    assert np.subtract(run.time_s, run.time_s[0]) == pytest.approx(STOP.time_s)


def test_the_end_of_summer_time(read):
    run, _ = read("time,km/h\n2026-10-25T02:59:59+02:00,50\n2026-10-25T02:00:00+01:00,50")
    assert list(run.time_s) == [0, 1]


@pytest.mark.parametrize(
    "heading", ["Vitesse du train [km/h]", "Velocità GPS (km/h)", "Wheel speed km/h", "Istgeschw. [km/h]"]
)
def test_a_speed_under_a_longer_heading_and_a_row_of_units(read, heading):
    run, _ = read(f"Zeit [h:min:s];v soll [km/h];{heading}\n-;;-\n09:14:00;60;50\n09:14:01;60;49")
    assert (list(run.time_s), list(run.speed_kmh)) == ([0, 1], [50, 49])


def test_a_receivers_time_without_colons(read):
    assert list(read("UTC,km/h\n235959.50,5\n000000.00,5\n100,5")[0].time_s) == [0, 0.5, 60.5]


def test_several_rows_a_second_under_a_clock_of_whole_seconds(read):
    run, told = read(table("Zeit,km/h", ((f"09:14:{row // 5:02}", 50 - row) for row in range(2, 28))))
    assert list(run.time_s) == pytest.approx([row / 5 for row in range(2, 28)])
    assert "the 5 rows of each are taken as evenly spaced" in told
    run, told = read(table("Zeit,km/h", ((f"09:14:{row // 2:02}", 50 - row // 2) for row in range(12))))
    assert (list(run.time_s), "left out" in told) == (list(range(6)), True)


def test_seconds_beside_a_clock_stay_the_time(read):
    run, told = read("Uhrzeit,Zeit [s],km/h\n09:14:00,7,50\n09:14:00,7.5,50")
    assert (list(run.time_s), "columns not used: 'Uhrzeit'" in told) == ([7, 7.5], True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Zeit,km/h\n09:14:05,50\n09:14:04,50", "row 3: time: 09:14:04 goes backwards from 09:14:05"),
        ("Zeit,km/h\n09:14:05,50\n09:14:05,49", "row 3: time: 09:14:05 is given twice"),
        ("Zeit,km/h\n09:14,50\n09:15,50", "row 2: time: '09:14' could be hours or minutes"),
        ("Zeit,km/h\n0,50\n1,50", "row 1: the column 'Zeit' states no known unit"),
        ("Zeit,speed\n09:14:05,50", "row 1: the column 'speed' states no known unit"),
        ("Zeit,km/h\n09:14:05,50\n09:74:05,50", "row 3: time: '09:74:05' is not a time of day"),
        (
            "time,km/h\n2026-03-02T09:14:00Z,5\n2026-03-02T09:14:01,5",
            "row 3: time: '2026-03-02T09:14:01' differs",
        ),
        ("time_s,lat,lon\n0,46,9\n1,47,9\n2,48,9", "row 2: the positions give more than the limit"),
        ("<gpx><rte><rtept lat='46' lon='9'/></rte></gpx>", "has no track points"),
        ("<gpx><trk><trkpt lat='46'/>", "point 1: needs lat and lon"),
        ("<gpx><trk>", "is not sound XML"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "declares XML entities"),
    ],
)
def test_refusals(tmp_path, content, message):
    assert refusal(read_run, save(tmp_path / "log.csv", content)).startswith(message)


@pytest.mark.parametrize(
    ("heading", "written"),
    [("distance_m", float), ("Weg [m]", lambda m: m + 5000), ("PK [km]", lambda m: 12 - m / 1000)],
)
def test_a_sleeping_recorder_is_where_its_distance_column_says(read, heading, written):
    run, told = read(table(f"time_s,speed_kmh,{heading}", ((t, v, written(m)) for t, v, m in SLEEPING)))
    assert position_m(run, [30, 600, 630, 639, 700]) == pytest.approx([250, 250, 250.5, 300, 910], abs=0.5)
    assert "a gap of 600 s between rows 4 and 5" in told


def test_without_that_column_the_gap_is_named(read):
    run, told = read(table("time_s,speed_kmh", (row[:2] for row in SLEEPING)))
    assert "a gap of 600 s between rows 4 and 5; a straight line between the speeds puts 300 m" in told
    assert len(run.time_s) == len(SLEEPING)


@pytest.mark.parametrize("cells", [(0, 0, 0), (0, 900, 3), ("a", "b", "c")])
def test_a_column_that_is_not_the_travel_is_named_and_changes_nothing(read, cells):
    run, told = read(table("time_s,speed_kmh,distance_m", zip((0, 10, 20), (36,) * 3, cells, strict=True)))
    assert (list(run.speed_kmh), "Warning" in told, "not used" in told) == ([36] * 3, True, True)


def test_a_distance_alone_gives_the_speed(read):
    run, told = read(table("Tempo [s];Distanza [m]", ((t, 15 * t) for t in range(20)), ";"))
    assert (list(run.speed_kmh), "derived from distances" in told) == (pytest.approx([54] * 20), True)


def nmea(degrees):
    return f"{int(degrees) * 100 + degrees % 1 * 60:.6f}"


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("id;status;timestamp;latitude;longitude;geom_latitude", "{:.8f}".format),
        ("Nr;Modus;Zeit;Breite [°];Länge [°];Höhe", lambda degrees: f"{degrees:.8f}".replace(".", ",")),
        ("n;mode;Horodatage;Lat;Long;Altitude", nmea),
        ("n;modo;Ora;Latitudine;Longitudine;Quota", lambda d: f"{int(d)}°{d % 1 * 60:.6f}'"),
    ],
)
def test_a_gnss_table_with_jumps_and_gaps(read, header, written):
    rows = gnss_rows(CRUISE, 0.02)
    rows[50, 1] += 0.002  # one stray position
    rows[100:, 2] += 0.0005  # a lasting shift
    cells = [
        [n, "SINGLE", (START + timedelta(seconds=t)).isoformat(), written(lat), written(lon), 585]
        for n, (t, lat, lon) in enumerate(np.delete(rows, slice(150, 190), 0))
    ]
    cells[20][3:5] = "", ""
    run, told = read(table(header, [*cells, cells[-1]], ";"))
    assert np.array(run.speed_kmh) == pytest.approx(54, abs=0.5)
    assert position_m(run, 119.5) == pytest.approx(15 * 119.5, rel=0.002)
    for words in (
        "1 gap and 2 jumps; the speed is derived from positions over 2 s, with a noise of 0.0",
        "a gap of 20.5 s between rows 151 and 152",
        "rows 52 to 53 and 102: the position jumps",
        "row 22: left out, since the receiver had no position",
        "row 202: left out, since the time is that of the row before",
    ):
        assert words in told


def test_a_standing_train_does_not_creep_with_the_noise(read):
    run, _ = read(table("time_s,lat,lon", gnss_rows(Run(np.arange(600.0), np.zeros(600)), 1.5)))
    assert position_m(run, 600) < 10


def gpx_text(extra=""):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>585</ele>'
        f"<time>{(START + timedelta(seconds=t)).isoformat()}Z</time>{extra}</trkpt>"
        + "</trkseg><trkseg>"
        * (t == 50)
        for t, lat, lon in gnss_rows(CRUISE).tolist()
        if not 50 < t < 70
    )
    return (
        '<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>'
        f"2020-01-01T00:00:00Z</time></metadata><trk><trkseg>{points}</trkseg></trk></gpx>"
    )


@pytest.mark.parametrize(
    ("extra", "derived"), [("", True), ("<speed>15</speed>", False), ("<speed>54</speed>", True)]
)
def test_gpx(read, monkeypatch, extra, derived):
    monkeypatch.setattr(gpx, "MB", 1000)  # so that the parts end inside points
    run, told = read(gpx_text(extra), "log.gpx")
    assert (run.time_s[-1], np.array(run.speed_kmh)) == (119.5, pytest.approx(54, abs=0.05))
    assert "a gap of 20 s between points 101 and 102" in told
    assert ("derived from positions" in told) == derived


def test_what_is_passed_over_is_named(read):
    rows = [[0, 50, "vor", -15, "a"], [1, 50, "zurück", -15, "b"], [2, 50, "vor", -15], ["Mittelwert", 50]]
    book = workbook(["Zeit [s]", "km/h", "Richtung", "Neigung", "Text"], *rows)
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["B"].hidden = True
    book.create_sheet("Teil 2").append([3, 50])
    run, told = read(book, "log.xlsx")
    assert list(run.time_s) == [0, 1, 2]
    for words in (
        "row 3: hidden",
        "the column 'km/h' is hidden",
        "and not 'Teil 2'",
        "row 5: 'Mittelwert' is a summary row",
        "'Richtung' is not used (it first changes in row 3), but seems to give a direction",
        "'Neigung' is not used, but seems to give the gradient",
        "columns not used: 'Text'",
    ):
        assert words in told


def test_a_long_log_is_as_strict_as_a_short_one(tmp_path):
    rows = [(f"{second},5", "50,25") for second in range(1500)]
    assert read_run(save(tmp_path / "log.csv", table("time_s;speed_kmh", rows, ";"))).time_s[-1] == 1499.5
    for cell, cause in (("nan", "is not a number"), ("1_0", "is not a number"), ("1.200", "is ambiguous")):
        rows[1200] = (rows[1200][0], cell)
        message = refusal(read_run, save(tmp_path / "log.csv", table("time_s;speed_kmh", rows, ";")))
        assert message.startswith(f"row 1202: speed_kmh: '{cell}' {cause}")


def test_too_many_rows_or_points_are_refused_before_they_are_read(tmp_path, monkeypatch):
    for module, content in (
        (log_table, "time_s,speed_kmh\n" + "x,x\n" * 11),
        (gpx, "<gpx>" + "<trkpt/>" * 11),
    ):
        monkeypatch.setattr(module, "MAX_RUN_ROWS", 10)
        assert "than the limit of 10" in refusal(read_run, save(tmp_path / "log", content))


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_on_a_terminal_only(tmp_path, monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    with telling_notices():
        read_run(save(tmp_path / "log.csv", run_text(Run(range(20_000), [50] * 20_000))))
    assert ("Reading" in screen.getvalue()) == terminal


def test_a_replay_of_a_gnss_log_says_what_it_understood(tmp_path, examples):
    log = save(tmp_path / "log.csv", table("time_s,lat,lon", gnss_rows(CRUISE)[:21]))
    files = ("--projection", examples / "projection.toml", "--line", examples / "line.csv")
    answer = hil("replay", log, *files, "--category", 100, "--length", 185, "--json")
    assert (answer.status, answer.json["verdict"]) == (0, "pass")
    assert "10 s from 0 s to 10 s, 150 m, top speed 54 km/h, no gaps and no jumps" in answer.err
