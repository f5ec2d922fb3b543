"""Nothing in a table that could change the result is passed over without a word."""

import pytest

from support.commands import zbms
from support.files import refusal, save, workbook
from zbms_depot.files.forces import read_forces
from zbms_depot.files.measured_stops import read_measured_stops
from zbms_depot.files.signals import read_signals
from zbms_depot.files.train import read_train

STOPS = "Versuch;Geschwindigkeit [km/h];Bremsweg [m];Neigung [‰]\n"
STOPS += "1;90,5;353,8;0\n2;88,9;345,7;-2\n3;91,2;358,7;1\n"
SIGNALS = "name,distant_m,main_m\nA,100,800\nB,900,1600\n"
TRAIN = [
    ["Fahrzeug", "Masse [t]", "Bremsgewicht [t]", "Länge [m]", "Bremse"],
    ["Lok", 50, 40, 13, "ein"],
    ["Wagen 1", 30, 18, 15, "ein"],
]


@pytest.fixture
def file(tmp_path):
    def saved(content):
        if isinstance(content, str):
            return save(tmp_path / "table.csv", content)
        content.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return saved


@pytest.mark.parametrize(
    "label", ["Mittelwert", "Ø", "Moyenne des essais", "Media", "Average", "Mittel 1-3", ""]
)
def test_a_mean_is_no_fourth_stop(file, label):
    path = file(f"{STOPS}{label};90,2;352,7;-0,3\n")
    answer = zbms("brake-test", path, "--nominal-speed", 90, "--rho", 1.04, "--json")
    assert (answer.status, answer.json["accepted"]) == (1, False)
    assert "row 5" in answer.err
    assert "is a summary row" in answer.err


def test_a_numbered_stop_that_equals_the_mean_counts_and_is_named(file, caplog):
    assert len(read_measured_stops(file(f"{STOPS}4;90,2;352,7;-0,3\n"))) == 4
    assert "row 5: counts as a stop, but equals the mean" in caplog.text


def test_remarks_on_a_stop(file, caplog):
    rows = "Velocità km/h;Spazio di frenata [m];Pendenza ‰;Aderenza;Nota\n"
    rows += "90;350;2;media;\n91;356;3;media;discesa\n"
    assert len(read_measured_stops(file(rows))) == 2
    assert "row 3: the remark 'discesa' is not acted on" in caplog.text


@pytest.mark.parametrize("row", ["Total,1000,2400", "Summe,,", "Totale,2,", "Total signaux,2,"])
def test_a_total_is_no_signal(file, row):
    assert [signal.name for signal in read_signals(file(SIGNALS + row))] == ["A", "B"]


def test_a_signal_may_have_a_name_like_a_summary(file, caplog):
    assert len(read_signals(file(SIGNALS + "MW1,1700,2400"))) == 3
    assert "'MW1' is taken as a name" in caplog.text


@pytest.mark.parametrize(
    ("row", "vehicles"),
    [(["Total", 80, 58, 28], 2), (["Total Zug", 80, 58, 28, "ein"], 2), (["Total", 60, 20, 14, "aus"], 3)],
)
def test_a_trains_total_is_left_out_but_not_a_wagon_of_that_name(file, row, vehicles):
    assert len(read_train(file(workbook(*TRAIN, row))).vehicles) == vehicles


@pytest.mark.parametrize(("braked_t", "percent"), [(44, 72), (2, 60)])
def test_a_hidden_vehicle_earns_no_category(file, examples, braked_t, percent):
    book = workbook(*TRAIN, ["Wagen 2", 20, braked_t, 18, "ein"])
    book.active.row_dimensions[4].hidden = True
    answer = zbms("brake-sheet", file(book), "--projection", examples / "projection.toml", "--json")
    assert [answer.json[key] for key in ("brake_percent", "length_m", "category")] == [percent, 46, None]
    assert "row 4: hidden" in answer.err


def test_a_refusal_says_that_its_row_is_hidden(file, examples):
    book = workbook(*TRAIN, ["Wagen 2", "?", 2, 18, "ein"])
    book.active.row_dimensions[4].hidden = True
    answer = zbms("brake-sheet", file(book), "--projection", examples / "projection.toml")
    assert (answer.status, "row 4: hidden" in answer.err) == (2, True)


def test_a_merged_cell_holds_for_each_row_but_a_mass_is_not_doubled(file):
    book = workbook(*TRAIN)
    book.active.merge_cells("E2:E3")
    assert read_train(file(book)).braked_mass_t == 58
    book.active.merge_cells("C2:C3")
    assert refusal(read_train, file(book)).startswith("row 3: braked_mass_t: is merged with the row above")


def test_a_hidden_sheet_is_named(file, caplog):
    book = workbook(*TRAIN)
    book.copy_worksheet(book.active).sheet_state = "hidden"
    read_train(file(book))
    assert "and not 'Sheet Copy' (hidden)" in caplog.text


@pytest.mark.parametrize(
    ("read", "content", "warning"),
    [
        (read_train, "Veicolo,Massa t,Peso frenato t,Lunghezza m,Freno,Carico t\nA,20,18,15,sì,9", "a load"),
        (read_train, "vehicle,mass_t,braked_mass_t,length_m,brake,Anzahl\nA,20,18,15,on,4", "of vehicles"),
        (read_train, "vehicle,mass_t,braked_mass_t,length_m,brake,x\nA,20,18,15,on,frein isolé", "remark"),
        (read_measured_stops, "speed_kmh,distance_m,gradient_permille,gültig\n90,350,0,nein", "stop counts"),
        (read_signals, "name,distant_m,main_m,Schutzstrecke [m]\nA,700,1400,10", "an overlap"),
        (read_signals, "name,distant_m,main_m,Freigabe [km/h]\nA,700,1400,40", "seems to give a speed"),
        (read_forces, "speed_kmh,brake_force_kn,resistance_kn,Zugkraft kN\n0,40,1,3", "another force"),
    ],
)
def test_an_unused_column_that_could_matter(file, caplog, read, content, warning):
    read(file(content))
    assert warning in caplog.text
