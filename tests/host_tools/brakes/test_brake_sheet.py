from fractions import Fraction

import pytest

from support.commands import zbms
from support.files import save
from zbms_depot.brakes.sheet import Train, TrainVehicle, required_braked_mass_t

HEADER = "vehicle,mass_t,braked_mass_t,length_m,brake"
LOCO, COACH, CUT_OUT = "Ge 4/4 II,50,50,12.96,on", "EW II,19,18,18.5,on", "EW II,19,18,18.5,off"
HEAVY_BRAKE, PIPED = "A,100,150,10,on", "B,1,0,10,on"


@pytest.fixture
def sheet(tmp_path, examples):
    def call(rows, *options, header=HEADER, json=True):
        path = save(tmp_path / "train.csv", "\n".join([header, *rows]))
        projection = examples / "projection.toml"
        return zbms("brake-sheet", path, "--projection", projection, *options, *["--json"] * json)

    return call


@pytest.mark.parametrize(
    ("rows", "percent", "length_m", "category"),
    [
        ([LOCO], 100, 12.96, "100"),
        ([LOCO, *[COACH] * 6], 96, 123.96, "75"),
        ([LOCO, CUT_OUT, COACH, COACH], 80, 68.46, "75"),
        ([LOCO, CUT_OUT, CUT_OUT, COACH], 63, 68.46, None),
        (["A,100,57,20,on"], 57, 20, None),
        (["A,100,73,319,on"], 73, 319, None),
        (["A,100,99.99,20,on"], 99, 20, "75"),
        (["A,10.1,7.575,20,on"] * 3, 75, 60, "75"),
        (["A,10,10,16.6,on"] * 11 + ["B,10,10,17.4,on"], 100, 200, "100"),
        (["A,10,10,200.01,on"], 100, 200.01, "75"),
        (["A,10,10,350.01,on"], 100, 350.01, None),
    ],
)
def test_percentage_length_and_category(sheet, rows, percent, length_m, category):
    answer = sheet(rows)
    assert [answer.json[key] for key in ("brake_percent", "length_m", "category")] == [
        percent,
        length_m,
        category,
    ]
    assert answer.status == (0 if category else 1)
    assert (f"Enter category {category} " if category else "No category") in sheet(rows, json=False).out


# The brake tables for V 200, V 160 and ME 100 trains, in steps of 10 t.
@pytest.mark.parametrize(
    ("percent", "first_t", "required_t"),
    [
        (135, 600, [810, 824, 837, 851, 864, 878, 891, 905, 918, 932, 945, 959, 972, 986]),
        (135, 740, [999, 1013, 1026, 1040, 1053, 1067, 1080, 1094, 1107, 1121, 1134, 1148, 1161, 1175]),
        (125, 470, [588, 600, 613, 625, 638, 650, 663, 675, 688, 700, 713, 725, 738, 750, 763]),
        (125, 620, [775, 788, 800, 813, 825, 838, 850, 863, 875, 888, 900, 913, 925, 938]),
        (60, 1100, [660]),
        (63, 1100, [693]),
        (60, 1340, [804]),
        (63, 1340, [845]),
    ],
)
def test_required_braked_mass_is_rounded_up(percent, first_t, required_t):
    masses_t = (Fraction(first_t + 10 * row) for row in range(len(required_t)))
    assert [required_braked_mass_t(mass_t, percent) for mass_t in masses_t] == required_t


def test_the_percentages_of_a_bb_22200_are_rounded_down():
    """The textbook rounds the first, 118.9, to 119."""
    percents = [Train([TrainVehicle("BB", 90, t, 18, True)]).brake_percent for t in (107, 66, 65)]
    assert percents == [118, 73, 72]


@pytest.mark.parametrize("percent", [75, 75.5, 100])
def test_adding_what_is_missing_reaches_the_percentage(percent):
    missing_t = Train([TrainVehicle("A", 1003, 600, 20, True)]).missing_t(percent)
    assert Train([TrainVehicle("A", 1003, 600 + missing_t, 20, True)]).missing_t(percent) == 0
    assert Train([TrainVehicle("A", 1003, 599 + missing_t, 20, True)]).missing_t(percent) == 1


@pytest.mark.parametrize(
    ("rows", "options", "fault"),
    [
        ([CUT_OUT, HEAVY_BRAKE], (), "the first vehicle, EW II, is not braked"),
        ([HEAVY_BRAKE, CUT_OUT], (), "the last vehicle, EW II, is not braked"),
        ([HEAVY_BRAKE, PIPED], (), "the last vehicle, B, is not braked"),
        ([HEAVY_BRAKE, *[PIPED] * 11, COACH], (), "vehicles 2 to 12 are 11 unbraked in a row"),
        ([HEAVY_BRAKE, PIPED, PIPED, COACH], ("--max-unbraked", 1), "the most allowed is 1"),
        (["A,610,800,20,on"], ("--required-percent", 135), "24 t of braked mass is missing"),
        ([LOCO, CUT_OUT, CUT_OUT, COACH], (), "13 t of braked mass is missing"),
        (["A,10,10,360,on"], (), "10 m too long"),
    ],
)
def test_a_train_that_breaks_a_rule_gets_no_category(sheet, rows, options, fault):
    answer = sheet(rows, *options)
    assert (answer.status, answer.json["category"], len(answer.json["faults"])) == (1, None, 1)
    assert fault in answer.json["faults"][0]


@pytest.mark.parametrize(("length_m", "allowed"), [(750, 10), (751, 5)])
def test_unbraked_vehicles_in_a_row(length_m, allowed):
    def faults(count):
        ends = TrainVehicle("A", 50, 50, (length_m - count) / 2, True)
        return Train([ends, *[TrainVehicle("B", 9, 9, 1, False)] * count, ends]).unbraked_faults()

    assert (len(faults(allowed)), len(faults(allowed + 1))) == (0, 1)


@pytest.mark.parametrize(
    ("header", "on", "off"),
    [
        ("Fahrzeug;Gewicht [t];Bremsgewicht [t];Länge [m];Bremse", "ein", "aus"),
        ("Véhicule;Masse (t);Poids-frein (t);Longueur (m);Frein", "en service", "isolé"),
    ],
)
def test_german_and_french_tables(sheet, header, on, off):
    rows = [f"Ge;50;50;12,96;{on}", f"B;19;18;18,5;{off}", f"B;19;18;18,5;{on}"]
    result = sheet(rows, header=header).json
    assert (result["brake_percent"], result["length_m"]) == (77, 49.96)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,0,18,18,on", "row 3: mass_t"),
        ("A,19,-1,18,on", "row 3: braked_mass_t"),
        ("A,19,180,18,on", "row 3: braked_mass_t: 180 t is above the limit of 500 %"),
        ("A,19,18,0,on", "row 3: length_m"),
        ("A,19,18,18,maybe", "row 3: brake"),
        ("Wagen,50,50,12.96,", "row 3: brake"),
    ],
)
def test_impossible_vehicles_are_refused(sheet, row, cause):
    assert cause in sheet([LOCO, row]).refusal()
