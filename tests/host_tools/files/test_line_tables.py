"""Line tables as railways keep them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.commands import hil, zbms
from support.files import refusal, save, workbook
from support.journeys import make_line
from support.lines import line_and_cautions, table
from zbms_depot.files.line import read_line
from zbms_depot.files.signals import read_signals
from zbms_depot.model import Break, Signal

pytestmark = pytest.mark.covers("DEPOT-1")

SWISS = "km;Neigung [‰];Vmax [km/h]"
FROM_TO = ";Neigung [‰];Vmax [km/h] | 0,0;1,2;-5;70 | 1,2;2,0;-12;60 | 2,0;3,1;-60;30"
STEEP_END = make_line((0, -5, 70), (1200, -12, 60), (2000, -60, 30), end_m=3100)
OVER_THE_TOP = make_line((0, 8, 60), (900, -60, 60), end_m=2500)
HELD = f"{SWISS} | 0,0;5;60 | 0,7;-18; | 1,1;;40 | 2,5;;"
SPARSE = """paths:
  - characteristic_sections:
      - {position: 0, speed: 60, resistance: 5}
      - {position: 700, resistance: -18}
      - {position: 1100, speed: 40}
      - {position: 2500, speed: 40}
"""
AHEAD = f"{SWISS} | 1,0;-10;60 | 2,4 = 2,7;; | 2,8;;30 | 3,5;;"
BACK = f"{SWISS} | 1,0;-10;60 | 2,4 = 2,35;-25;45 | 3,5;;"


@pytest.fixture
def read(tmp_path):
    return lambda rows: line_and_cautions(tmp_path / "line.csv", table(rows))


@pytest.fixture
def refused(tmp_path):
    return lambda rows: refusal(read_line, save(tmp_path / "line.csv", table(rows)))


def signs(heading, rise, fall):
    return f"km;Neigung [‰];{heading};Vmax [km/h] | 0,0;8;{rise};60 | 0,9;60;{fall};60 | 2,5;;;"


def merged_limit(path):
    book = workbook(SWISS.split(";"), [0, 5, 60], [0.7, -18], [1.1, -18, 40], [2.5])
    book.active.merge_cells("C2:C3")
    book.save(path)


@pytest.mark.parametrize(
    ("name", "content", "due_m"),
    [
        ("a.csv", table("km;bis km" + FROM_TO), 1853.8),
        ("a.csv", table(signs("Art", "Steigung", "Gefälle")), 1683.3),
        ("a.csv", table(HELD), 1001.5),
        ("a.yaml", SPARSE, 1001.5),
        ("a.xlsx", None, 1001.5),
    ],
    ids=["from-to", "sign in words", "blank", "sparse", "merged"],
)
def test_where_the_emergency_brake_is_due(tmp_path, examples, name, content, due_m):
    path = tmp_path / name
    save(path, content) if content else merged_limit(path)
    # The train joins shortly before, since each simulated second costs time.
    run = save(tmp_path / "run.csv", "time_s,speed_kmh\n0,55\n12,55\n")
    train = "--projection", examples / "projection.toml", "--category", 75, "--length", 319
    answer = hil("replay", run, *train, "--line", path, "--start-at", int(due_m) - 150, "--json")
    (due,) = (each["due"] for each in answer.json["checks"] if each["kind"] == "emergency_brake")
    assert (answer.json["verdict"], due["position_m"]) == ("pass", pytest.approx(due_m, abs=0.1))
    assert answer.err.startswith("Note: ")
    assert f"{path}: a line from 0 to " in answer.err


def test_check_sees_the_last_section_and_says_what_it_understood(tmp_path, examples):
    path = save(tmp_path / "a.csv", table("km;bis km" + FROM_TO))
    answer = zbms("check", examples / "projection.toml", "--line", path, "--json")
    steep = [(each["kind"], each["to_m"]) for each in answer.json["findings"] if each["severity"] == "error"]
    assert (answer.status, steep) == (1, [("too_steep_for_plain_formula", 3100)] * 2)
    assert answer.err == (
        f"Note: {path}: a line from 0 to 3100 m in 3 sections; in that direction, steepest fall -60 per "
        "mille from 2000 m, no rise; lowest limit 30 km/h from 2000 m.\n"
    )


@pytest.mark.parametrize(
    "headings",
    [
        *("km;bis km", "von km;bis km", "km von;km bis", "Von [km];Bis [km]", "Anfang (km);Ende (km)"),
        *("de km;à km", "du PK [km];au PK [km]", "PK début (km);PK fin (km)", "De [km];À [km]"),
        *("da km;a km", "dal km;al km", "progressiva iniziale [km];progressiva finale [km]"),
        *("from_km;to_km", "Start (km);End (km)", "position_km;end_km", "km;bis", "km;nächster Punkt"),
    ],
)
def test_a_column_for_each_sections_end(read, headings):
    assert read(headings + FROM_TO) == (STEEP_END, [])


@pytest.mark.parametrize(
    "rows",
    [
        "position_m,end_m,gradient_permille,speed_kmh | 0,1200,-5,70 | 1200,,-12,60 | 2000,3100,-60,30",
        "km;Länge [m];Neigung ‰;km/h | 0;1200;-5;70 | 1,2;800;-12;60 | 2;1100;-60;30",
        "da [m];a [m];pendenza ‰;velocità km/h | 2000;3100;-60;30 | 1200;2000;-12;60 | 0;1200;-5;70",
        "de;à;déclivité ‰;vitesse km/h | 0+000;1+200;-5;70 | 1+200;2+000;-12;60 | 2+000;3+100;-60;30",
        "km;bis km" + FROM_TO + " | 3,1;;;",
        "km;bis km" + FROM_TO + " | Total;3,1;;",
        "km;von;bis;Neigung ‰;km/h | 0;A;B;-5;70 | 1,2;B;C;-12;60 | 2;C;D;-60;30 | 3,1",
    ],
)
def test_other_ways_to_give_the_ends(read, rows):
    assert read(rows) == (STEEP_END, [])


@pytest.mark.parametrize(
    "rows",
    [
        signs("Art", "Steigung", "Gefälle"),
        signs("Bemerkung", "steigend", "fallend"),
        signs("type", "Rampe", "Pente"),
        signs("sens", "montée", "descente"),
        signs("tipo", "salita", "discesa"),
        signs("direction", "up", "down"),
        signs("x", "Up", "Down"),
        signs("Vorzeichen", "+", "−"),
        signs("sign", "1", "-1"),
        signs("profil", "en rampe", "en pente"),
        signs("andamento", "in salita", "in discesa"),
        signs("x", "Steig.", "Gef."),
        signs("x", "↑", "↓"),
        signs("S/G", "S", "G"),
        "km;Neigung [1:n];km/h | 0;1:125;60 | 0,9;-1:16,6666666666667; | 2,5",
        signs("Art", "Steigung", "Gefälle").replace(";60;G", ";-60;G"),
        "km;Höhe [m];km/h | 0;700;60 | 0,9;707,2; | 2,5;611,2;",
        "PK [km];altitude [m];vitesse km/h | 0;700;60 | 0,9;707,2; | 2,5;611,2;",
        "progressiva [km];quota [m s.l.m.];velocità massima [km/h] | 0;700;60 | 0,9;707,2; | 2,5;611,2;",
        "km;Neigung ‰;Höhe [m ü. M.];km/h | 0;8;700;60 | 0,9;-60;707; | 2,5;;611;",
        "chainage;gradient;speed km/h | 0+000;1 in 125;60 | 0+900;-1 in 16.6666666666667; | 2+500",
    ],
)
def test_a_fall_is_read_as_a_fall(read, rows):
    assert read(rows) == (OVER_THE_TOP, [])


@pytest.mark.parametrize(
    ("rows", "sections", "end_m"),
    [
        ("12+345;-10;60 | 13+020;-25;45 | 14+000;;", [(12345, -10, 60), (13020, -25, 45)], 14000),
        ("1,500;0;60 | 12,345;;", [(1500, 0, 60)], 12345),
        ("km 4 + 200,5;0;60 | 5;;", [(4200.5, 0, 60)], 5000),
        ("0;-1:40;60 | 0,8;1:200;45 | 2,0;;", [(0, -25, 60), (800, 5, 45)], 2000),
        ("0;1:∞;60 | 1;1:-2.000; | 2;palier; | 3", [(0, 0, 60), (1000, -0.5, 60), (2000, 0, 60)], 3000),
    ],
)
def test_notations(read, rows, sections, end_m):
    assert read(f"{SWISS} | {rows}") == (make_line(*sections, end_m=end_m), [])


def test_heights_also_with_a_row_that_has_none(read):
    rows = "km;Höhe [m];Vmax [km/h] | 0,0;700;60 | 1,0;735;60 | 2,5;720;"
    assert read(rows)[0] == make_line((0, 35, 60), (1000, -10, 60), end_m=2500)
    more = make_line((0, 35, 60), (1000, -10, 60), (2000, -10, 40), end_m=2500)
    assert read(rows.replace("2,5", "2;;40 | 2,5"))[0] == more


@pytest.mark.parametrize(
    "rows",
    [
        f"{SWISS} | 8,4;-20;60 | 7,1;-35;45 | 6,25;;",
        "de km;à km;pente ‰;km/h | 8,4;7,1;-20;60 | 7,1;6,25;-35;45",
        "km;elevation m;km/h | 8,4;1000;60 | 7,1;974;45 | 6,25;944,25",
    ],
)
def test_a_line_listed_from_its_far_end(read, rows):
    line, (caution,) = read(rows)
    assert line == make_line((6250, 35, 45), (7100, 20, 60), end_m=8400)
    assert "its sign as a train meets it from 8400 toward 6250 m" in caution


@pytest.mark.parametrize(
    "rows",
    [
        AHEAD,
        AHEAD.replace("2,8", "2,7;-10;60 | 2,8"),
        AHEAD.replace("2,4 = 2,7", "km 2+400 = km 2+700"),
        AHEAD.replace("h]", "h];Bemerkung").replace("2,7;;", "2,7;;;Fehlerprofil"),
        "von km;bis km;Neigung ‰;km/h | 1;2,4 = 2,7;-10;60 | 2,7;2,8;; | 2,8;3,5;;30",
        "von km;bis km;Neigung ‰;km/h | 1;2,4;-10;60 | 2,4 = 2,7;2,8;; | 2,8;3,5;;30",
        f"{SWISS} | 3,5;10;30 | 2,8;;60 | 2,7 = 2,4;; | 1;;",
    ],
)
def test_a_stated_break_makes_distances_true(read, rows):
    line, cautions = read(rows)
    assert line.sections == make_line((1000, -10, 60), (2400, -10, 60), (2500, -10, 30), end_m=0).sections
    assert (line.end_m, line.breaks) == (3200, (Break(2400, 2700),))
    assert all("far end" in each for each in cautions)


def test_signals_are_given_in_the_kilometrage(tmp_path, read):
    def signals(row):
        return save(tmp_path / "s.csv", table(f"Segnale;Avanzato [km];Principale [km];Balise [km] | {row}"))

    ahead, back = read(AHEAD)[0], read(BACK)[0]
    assert (back.sections[1].start_m, back.end_m) == (2400, 3550)
    assert read_signals(signals("A;2+300;3,0;2"), ahead) == (Signal("A", 2300, 2700, balise_m=2000),)
    assert read_signals(signals("A;2,38a;2+380b;"), back) == (Signal("A", 2380, 2430),)
    assert "main_m: 2500 m does not exist" in refusal(read_signals, signals("A;2;2,5;"), ahead)
    assert "main_m: 2380 m exists twice" in refusal(read_signals, signals("A;2;2,38;"), back)
    assert "does not exist twice" in refusal(read_signals, signals("A;2;3b;"), back)


def test_start_and_stop_are_given_in_the_kilometrage(tmp_path, examples):
    run = save(tmp_path / "run.csv", "time_s,speed_kmh\n0,30\n12,30\n")
    train = "--projection", examples / "projection.toml", "--category", 100, "--length", 100
    call = "replay", run, *train, "--line", save(tmp_path / "a.csv", table(AHEAD)), "--json"
    answer = hil(*call, "--start-at", "3+000", "--stop-at", 3100)
    (due,) = (each["due"] for each in answer.json["checks"] if each["kind"] == "emergency_brake")
    stop_m = 30 / 3.6 * 2 + (30 / 3.6) ** 2 / (2 * (0.98 - 0.0981))
    assert due["position_m"] == pytest.approx(2800 - stop_m, abs=0.1)
    assert "the kilometrage jumps from 2400 to 2700 m" in answer.err
    assert "--stop-at: 2500 m does not exist" in hil(*call, "--stop-at", 2500).refusal()


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Bemerkung", ("", "Fehlerprofil: km 2,4 = km 2,7"), "row 3: 'Fehlerprofil: km 2,4 = km 2,7' under"),
        ("Bemerkung", ("Km-Sprung +300 m", ""), "looks like a break"),
        ("remarque", ("", "saut de kilométrage"), "looks like a break"),
        ("note", ("", "salto di progressiva"), "looks like a break"),
        ("remark", ("", "2+400 = 2+700"), "looks like a break"),
        ("Fehlerprofil [m]", ("", "300"), "looks like a break"),
        ("Richtung", ("Chur", "Arosa"), "looks like a direction"),
        ("direction", ("down", "down"), "looks like a direction"),
        ("x", ("S", "F"), "may tell rises from falls"),
        ("downhill", ("no", "yes"), "may tell rises from falls"),
        ("Bemerkung", ("", "km 2,4 entspricht km 2,7"), "looks like a break"),
        ("Typ", ("-", "-"), "may tell rises from falls"),
        ("Bogen", ("+", "-"), "may tell rises from falls"),
        ("Bemerkung", ("", "starkes Gefälle"), "may tell rises from falls"),
        ("Vmax Gegenrichtung [km/h]", ("50", "40"), "looks like more speed limits"),
        ("fall ‰", ("0", "60"), "looks like more gradients"),
        ("Trend", ("+1", "-1"), "may tell rises from falls"),
        ("V talwärts", ("40", "30"), "looks like more speed limits"),
        ("remarque", ("", "ralentissement à 30 km/h"), "row 3: the remark"),
        ("m", ("300", "900"), "write km and m in one cell"),
        ("Ende", ("1,9", "3,5"), "looks like the sections' ends"),
        ("longueur [m]", ("1100", "1100"), "looks like the sections' lengths"),
    ],
)
def test_what_could_change_the_line_is_named(read, heading, cells, words):
    line, (caution,) = read(f"{SWISS};{heading} | 1;8;60;{cells[0]} | 2,4;60;60;{cells[1]} | 3,5")
    assert line == make_line((1000, 8, 60), (2400, 60, 60), end_m=3500)
    assert words in caution


def test_a_break_in_the_title_is_named(read):
    assert "its title seems to speak of a break" in read(f"Achtung: Fehlerprofil bei km 2 | {HELD}")[1][0]


@pytest.mark.parametrize("title", ["Gefälle positiv", "pentes comptées positivement", "+ = downhill"])
def test_a_title_that_turns_the_signs_is_named(read, title):
    assert "falls are positive" in read(f"{title} | {HELD}")[1][0]


def test_every_other_column_with_content_is_named(read, caplog):
    read(f"{SWISS};La;leer;;Art | 0;8;60;;;x;Steigung | 0,9;60;60;30;;;Gefälle | 2,5")
    assert "columns not used: 'La' and one without a heading\n" in caplog.text


@pytest.mark.parametrize(
    "headings",
    [
        "Progr. iniziale [km];Progr. finale [km];Pendenza media [‰];Vel. max km/h",
        "da (chilometri);a (chilometri);pendenza [per mille];velocità di linea [km/h]",
        "du km;au km;Déclivité moyenne [‰];vitesse autorisée [km/h]",
        "from km;to km;ruling gradient [‰];permitted speed [km/h]",
        "von km;bis km;i [‰];vR [km/h]",
        "Kilometer;;Neigung;Vmax | von;bis;[‰];[km/h]",
        "km;;Neigung [‰];Vmax [km/h] | von;bis;;",
    ],
)
def test_headings_with_more_words_or_in_two_rows(read, headings):
    assert read(f"{headings} |{FROM_TO.partition('|')[2]}") == (STEEP_END, [])


@pytest.mark.parametrize("column", ["Type;R;F", "Sens;M;D", "Lage;hoch;runter", "Vz;+;-", "Sign;pos;neg"])
def test_more_ways_to_write_a_sign(read, column):
    assert read(signs(*column.split(";"))) == (OVER_THE_TOP, [])


@pytest.mark.parametrize(
    "rows",
    [
        "Signal;km Vorsignal;km Hauptsignal | A;0,7;1,4",
        "Signal;PK signal avancé;PK signal principal | A;0+700;1+400",
        "Segnale;Posizione del segnale avanzato [m];Posizione del segnale principale [m] | A;700;1400",
        "Signal;Distant signal position (m);Main signal position (m) | A;700;1400",
    ],
)
def test_signals_under_longer_headings(tmp_path, rows):
    assert read_signals(save(tmp_path / "signals.csv", table(rows))) == (Signal("A", 700, 1400),)


def test_ordinary_remarks_draw_no_warning(read):
    rows = f"{SWISS};Ort;Radius [m];Bemerkung | 1;8;60;Ursprung;100;Rampe | 2,4;6;60;Alp;-;R = 100 m | 3,5"
    assert read(rows)[1] == []


@pytest.mark.parametrize("heading", ["am", "start_m", "progressiva km", "line speed km/h", "incline %"])
def test_a_column_beside_the_usual_one_stays_an_extra(read, heading):
    line, _ = read(f"{SWISS};{heading} | 0;8;60;7 | 0,9;-60;60;7 | 2,5")
    assert line == OVER_THE_TOP


def test_a_long_table_keeps_its_other_columns_in_step(read):
    rows = " | ".join(f"{i};1;{'Gefälle' if i == 4500 else 'Steigung'};60" for i in range(5000))
    line, _ = read(f"position_m;Neigung ‰;Art;km/h | {rows}")
    assert [each.start_m for each in line.sections if each.gradient_permille < 0] == [4500]


def test_a_last_row_with_new_values_is_named(read):
    assert read(f"{SWISS} | 0;5;60 | 2;-60;30")[1][0].startswith("row 3: is the line's end")
    assert read(f"{SWISS} | 0;5;60 | 2;5;60")[1] == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (HELD.replace("0,0;5", "0,0;"), "row 2: gradient_permille: is empty"),
        ("km;bis km" + FROM_TO.replace("| 2,0;", "| 2,3;"), "row 4: begins at 2300 m, but the row before"),
        ("km;bis km" + FROM_TO.replace("| 2,0;", "| 2,3;"), "which is a gap of 300 m"),
        ("km;bis km" + FROM_TO.replace("| 2,0;", "| 1,9;"), "which is an overlap of 100 m"),
        ("km;bis km" + FROM_TO.replace("3,1", "1,5"), "row 4: position_m: 1500 m goes backwards"),
        (f"{SWISS} | 1,0;-10;60 | 2,4;-10;60 | 2,35;-25;45 | 3,5;;", "write both values in the position's"),
        (f"{SWISS} | 0;0;60 | 1 = ;0;60 | 3", "row 3: position_m: '1 =' needs a position on each side"),
        (f"{SWISS} | 0;0;60 | 12+3", "row 3: position_m: '12+3' is not a number"),
        (f"{SWISS} | 0;1:0;60 | 1", "row 2: gradient_permille: '1:0' is not a number"),
        (f"{SWISS} | 0;1:5;60 | 1", "row 2: gradient_permille: 200 ‰ is above the limit"),
        ("PK;Neigung;km/h | 0+000;1:40;60 | 1+000;25;60 | 2+000", "states no known unit"),
        (signs("Art", "Tunnel", "Gefälle"), "row 2: the column 'Art' gives the signs, but 'Tunnel' is"),
        (signs("Art", "Steigung", "Gefälle").replace(";8;", ";-8;"), "row 2: 'Steigung' in the column"),
        ("km;Neigung ‰;Höhe m;km/h | 0;8;700;60 | 0,9;60;707; | 2,5;;611;", "row 3: the gradient's sign"),
        ("km;Steigung ‰;Fall ‰;km/h | 0;8;;60 | 0,9;;60;60 | 2,5", "row 3: has no gradient, but a value"),
        ("km;Neigung quer [‰];km/h | 0;5;60 | 1", "the column 'Neigung quer [‰]' is no known heading"),
        ("PK de;PK à" + FROM_TO, "the column 'PK de' states no known unit"),
        ("km;Höhe m;km/h | 0;700;60 | 0,1;720;", "row 3: height_m: the gradient from row 2: 200 ‰"),
        ("km;bis km;Höhe m;km/h | 0;1;700;60 | 1;2;720;", "row 3: height_m: the line's end has no height"),
    ],
)
def test_refusals(refused, rows, message):
    assert message in refused(rows)


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(1, 900), st.integers(-80, 80), st.integers(1, 90), st.integers(-200, 200)),
        min_size=2,
        max_size=6,
    ),
    st.booleans(),
)
def test_any_breaks_in_either_order_give_the_true_line(tmp_path, sections, from_far_end):
    true_m, counted_m, expected, places = 5000, 5000, [], [(5000, 5000)]
    for length_m, permille, speed_kmh, jump_m in sections:
        expected.append((true_m, permille, speed_kmh))
        true_m, counted_m = true_m + length_m, counted_m + length_m + jump_m
        places.append((counted_m - jump_m, counted_m))
    way = -1 if from_far_end else 1
    values = [f"{way * permille};{speed_kmh}" for _, permille, speed_kmh in expected[::way]]
    cells = [" = ".join(dict.fromkeys(map(str, place[::way]))) for place in places[::way]]
    rows = [f"{cell};{each}" for cell, each in zip(cells, [*values, ";"], strict=True)]
    line = read_line(save(tmp_path / "a.csv", "\n".join(["position_m;Neigung ‰;km/h", *rows])))
    assert (line.sections, line.end_m) == (make_line(*expected, end_m=0).sections, true_m)
