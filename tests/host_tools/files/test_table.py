import re
import zipfile

import pytest

from support.files import refusal, save, workbook
from support.journeys import make_line
from zbms_depot.files import text
from zbms_depot.files.columns import METRES, TONNES, Column, Number, Switch
from zbms_depot.files.line import read_line
from zbms_depot.files.table import read_table

KEYS = ["position_m", "gradient_permille", "speed_kmh"]
HEADER = "position_m,gradient_permille,speed_kmh\n"
SWISS = HEADER.replace(",", ";")
PLAIN = HEADER + "0,-15.5,90\n1200,7,36\n1500,,\n"
LINE = make_line((0, -15.5, 90), (1200, 7, 36), end_m=1500)
TRAIN = (Column("vehicle", ("Fahrzeug",)), Number("mass_t", ("Masse",), TONNES, 1, 200), Switch("brake"))


@pytest.fixture
def csv(tmp_path):
    return lambda *content: save(tmp_path / "table.csv", *content)


@pytest.fixture
def xlsx(tmp_path):
    def saved(book):
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_separators_and_line_ends(csv, encoding, separator, line_end):
    content = PLAIN.replace("gradient_permille", "Déclivité ‰").replace(",", separator)
    assert read_line(csv(content.replace("\n", line_end), encoding)) == LINE


@pytest.mark.parametrize(
    "content",
    [
        SWISS + "0;-15,5;90\n1'200;7;36\n1’500;;",
        SWISS + "0;−15,5;90\n1 200;+7;36\n1\u00a0500",
        HEADER + '0,"-15,5",90\n"1200", 7 ,36\n1500,,,\n\x1a',
        HEADER + "0,-15.5,90,\n1200,7,36,\n1500,,,\n",
        "SPEED_KMH,Note,Gradient_Permille,Position_M\n90,a,-15.5,0\n36,,7,1200\n,,,1500\n",
        'sep=;\n"Albula" line, 2026\n\n' + SWISS + ";;\n0;-15.5;90\n\n1200;7;36\n1500;;\n ; ;\n",
        "Position [km];Neigung in %;Geschwindigkeit (m/s)\n0;-1,55;25\n1,200;0,7;10\n1,500;;\n",
        'PK (km);"Pente\n(‰)";Vitesse en km/h\n0;-15,5;90\n1,2;7;36\n1,5;;\n',
        "km;Steigung o/oo;Vmax km/h\n0;-15,5;90\n1,2;7;36\n1,5;;\n",
        "Position;Neigung;Geschwindigkeit\n[km];[‰];[km/h]\n0;-15,5;90\n1,2;7;36\n1,5;;\n",
        SWISS + "m;‰;km/h\n0 m;-15,5 ‰;90 km/h\n1200;7;36\n1500;;\n",
        HEADER + "m,-,\n0,-15.5,90\n1200,7,36\n1500,,\n",
        "km," + HEADER + "9,0,-15.5,90\n8,1200,7,36\n7,1500,,\n",
    ],
)
def test_files_as_people_save_them(csv, content):
    assert read_line(csv(content)) == LINE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has no rows below the header in row 1"),
        ("0,0,90\n100,,\n", "has no header with position_m, gradient_permille, speed_kmh"),
        ("title\nposition_m;speed_kmh\n0;90\n", "row 2: the column gradient_permille is missing"),
        ("position_m;Neigung;speed_kmh\n0;1;90\n", "row 1: the column 'Neigung' states no known unit"),
        ("position_m;gradient_permille;speed_mph\n", "row 1: the column 'speed_mph' states no known unit"),
        ("km;Gefälle ‰;km/h\n0;15;90\n1;;\n", "row 1: the column 'Gefälle ‰' leaves the sign open"),
        ("km;Steigung ‰;Gefälle ‰;km/h\n0;0;15;90\n1\n", "row 1: the column 'Gefälle ‰' leaves the sign"),
        ("speed_kmh," + HEADER, "row 1: speed_kmh is given twice"),
        (SWISS + "0;0;90\n1,200;;\n", "row 3: position_m: '1,200' is ambiguous"),
        (SWISS + "0;0;90\n900;0;90\n1.200;;\n", "row 4: position_m: '1.200' is ambiguous"),
        (SWISS + "0;0,5;90\n1.200;;\n", "row 3: position_m: '1.200' is ambiguous"),
        (HEADER + "0,-1,5,90\n100,,\n", "row 2: has 4 cells, the header 3; a comma in a number"),
        (HEADER + "0,0,90\n1,050,,\n", "row 3: has 4 cells"),
        (HEADER[:-1] + ",note\n0,-1,5,90,\n100,,,\n", "row 2: has 5 cells"),
        (HEADER[:-1] + ',note\n0,0,90,\n50,0,40,"a\n100,,,\n', 'row 3: a quote (") is not closed'),
        (HEADER + "0,NaN,90\n100,,\n", "row 2: gradient_permille: 'NaN' is not a number"),
        (HEADER + "0,1_0,90\n100,,\n", "row 2: gradient_permille: '1_0' is not a number"),
        (HEADER + "0,1.5%,90\n100,,\n", "row 2: gradient_permille: '1.5%' is not a number in the unit"),
        (HEADER + "km,%,m/s\n0,1,9\n100,,\n", "row 2: position_m: 'km' is not a number"),
        (HEADER + "0,0," + "9" * text.MAX_ROW_CHARACTERS, "row 2: is longer than the limit"),
        ("a," * (text.MAX_COLUMNS + 1), "row 1: has more columns than the limit"),
        (HEADER + "0\n" * text.MAX_LINE_ROWS, "has more rows than the limit of 1100000"),
        (PLAIN + "\0\0", "is not a text file"),
        (b"a\nGr\xc3\xbcm\nGr\xfcm\n", "row 2: is UTF-8, but other parts are not"),
        (b"\xd0\xcf\x11\xe0", "is an .xls workbook"),
        (b"PK\x03\x04 cut short", "is damaged"),
    ],
    ids=lambda value: ascii(value[-30:]),
)
def test_refusals(csv, content, message):
    assert refusal(read_line, csv(content)).startswith(message)


def test_paths_that_are_no_file(tmp_path):
    assert refusal(read_line, tmp_path) == "is a folder, not a file"
    assert refusal(read_line, tmp_path / "gone.csv") == "no such file"


def test_text_and_switch_columns(csv):
    table = read_table(csv('Fahrzeug;Masse kg;Brake\n"Ge; 4/4";50000;On\n\n007;18500;aus\n'), TRAIN)
    assert list(table.rows()) == [("Ge; 4/4", 50, True), ("007", 18.5, False)]
    assert str(table.error(1, "cause")).endswith("table.csv: row 4: cause")


@pytest.mark.parametrize(
    ("row", "message"),
    [("B,20,maybe", "brake: 'maybe' is neither on nor off"), ("B,20", "brake: is empty")],
)
def test_a_brake_is_never_guessed(csv, row, message):
    assert refusal(read_table, csv(f"vehicle,mass_t,brake\n{row}"), TRAIN) == f"row 2: {message}"


def test_workbook_with_a_title_and_numbers_as_text(xlsx):
    book = workbook(["Albula"], [], KEYS, [0, "-15,5", 90], ["1'200", 7, 36, "note"], [1500])
    book.create_sheet("Notes", 0).append(["nothing here"])
    assert read_line(xlsx(book)) == LINE


def test_a_number_as_a_name_in_a_workbook(xlsx):
    path = xlsx(workbook(["name", "main_m"], [12, 1.125]))
    assert list(read_table(path, (Column("name"), Number("main_m", units=METRES))).rows()) == [("12", 1.125)]


def test_a_cell_formatted_as_percent_counts_as_shown(xlsx):
    book = workbook(["position_m", "Neigung %", "speed_kmh"], [0, -0.0155, 90], [1200, 0.7, 36], [1500])
    book.active["B2"].number_format = "0.00%"
    book.active["B3"].number_format = '0.0"%"'
    assert read_line(xlsx(book)) == LINE
    book.active["B1"] = "gradient_permille"
    assert "is not a number in the unit of its heading" in refusal(read_line, xlsx(book))


def test_a_row_of_uncalculated_formulas_is_not_skipped(xlsx):
    path = xlsx(workbook(KEYS, [0, 0, 90], ["=A2+500", "=B2", "=C2/2"], [1500]))
    assert refusal(read_line, path).startswith("row 3: position_m: '(a formula that was never calculated)'")


def test_two_sheets_that_fit(xlsx):
    book = workbook(KEYS, [0, -15.5, 90], [1200, 7, 36], [1500])
    copy = book.copy_worksheet(book.active)
    assert "both hold such a table" in refusal(read_line, xlsx(book))
    copy.sheet_state = "hidden"
    assert read_line(xlsx(book)) == LINE


def test_a_workbook_that_understates_its_size(xlsx, tmp_path):
    path = xlsx(workbook(KEYS, [0, -15.5, 90], [1200, 7, 36], [1500]))
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:C3"', old.read(name)))
    assert read_line(tmp_path / "new.xlsx") == LINE


def test_workbook_limits(xlsx, monkeypatch):
    path = xlsx(workbook(["name"], ["a"], ["b"]))
    assert read_table(path, [Column("name")], 3).columns == (["a", "b"],)
    assert refusal(read_table, path, [Column("name")], 2) == "has more rows than the limit of 2"
    monkeypatch.setattr(text, "MAX_WORKBOOK_BYTES", path.stat().st_size)
    assert "above the limit" in refusal(read_line, path)
