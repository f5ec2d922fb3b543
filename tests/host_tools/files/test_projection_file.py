import tomllib
import zlib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.files import refusal, save
from support.journeys import MARGINS, MODEL_75, MODEL_100, make_projection
from zbms_depot.client.projection_bytes import checksum, decode, encode
from zbms_depot.errors import InputError
from zbms_depot.files.projection import (
    format_projection,
    parse_projection,
    projection_from_mapping,
    read_projection,
)
from zbms_depot.model import Odometry, Projection, Service, Vehicle

SAMPLE = (Path(__file__).parents[2] / "samples/projection-1.toml").read_text(encoding="utf-8")
PROJECTION = Projection(
    Vehicle("ABe 8/12 Grüm", 100, 1.1, 0.5),
    replace(MARGINS, warning_lead_s=4.5),
    Odometry(2, 5, 0.07),
    (MODEL_100, replace(MODEL_75, max_speed_kmh=80, gravity_in_reaction=True)),
    Service(0.81, 80, 40, 30, 2),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_format_1_as_notepad_saves_it(tmp_path, encoding):
    path = save(tmp_path / "p.toml", SAMPLE.replace("\n", "\r\n"), encoding)
    assert read_projection(path) == PROJECTION


def test_format_2_has_the_second_sensor_and_the_readback():
    read = read_projection(Path(__file__).parents[2] / "samples/projection-2.toml")
    assert read == replace(PROJECTION, service=Service(0.81, 80, 40, 30, 2, 0.685, 100, True))
    assert format_projection(read).startswith("format = 2\n")
    assert parse_projection(format_projection(decode(encode(read))).encode(), "read") == read


def test_a_readback_that_is_off_stays_format_1():
    off = replace(PROJECTION, service=replace(PROJECTION.service, relay_readback=False))
    assert (format_projection(off), encode(off)) == (format_projection(PROJECTION), encode(PROJECTION))


def test_uploads_and_forms():
    assert parse_projection(SAMPLE.encode(), "upload") == PROJECTION
    assert projection_from_mapping(tomllib.loads(SAMPLE), "form") == PROJECTION
    with pytest.raises(InputError, match=r"^form: vehicle: must be a table, not empty$"):
        projection_from_mapping({"format": 1, "vehicle": None}, "form")


@pytest.mark.parametrize("line", [line for line in SAMPLE.splitlines() if "=" in line and "true" not in line])
def test_no_value_has_a_default(tmp_path, line):
    path = save(tmp_path / "p.toml", SAMPLE.replace(f"\n{line}\n", "\n", 1))
    assert f"{line.split()[0]}: is missing" in refusal(read_projection, path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reaction_time_s", "reactiontime", "reactiontime: unknown key; did you mean reaction_time_s?"),
        ("[margins]", "[Margin]", "Margin: unknown key; did you mean margins?"),
        ("0.74", "2.51", "category[2].deceleration_ms2: 2.51 is above the limit of 2.5"),
        ("0.74", "nan", "category[2].deceleration_ms2: nan is not a finite number"),
        ("0.74", "true", "must be a number, not true"),
        ("0.74", '"0.74"', "must be a number, not the text '0.74'"),
        ("0.74", "9" * 400, "is too large"),
        ("0.74", "0,74", "write numbers with a decimal point"),
        (" 0.74", "\u00a00.74", "replace the no-break space"),
        ('"75"', "“75”", "write text in straight quotes"),
        ('"75"', '"100"', "category[2].name: '100' is used twice"),
        ('"75"', '" "', "category[2].name: is empty"),
        ('"75"', '"a\\u001b"', "holds a control character"),
        ('"75"', f'"{"ü" * 17}"', "takes 34 bytes, above the limit of 32"),
        ("turn = 80", "turn = 80.5", "service.pulses_per_turn: must be a whole number"),
        ("turn = 80", "turn = 10", "service.pulses_per_turn: must give 6 to 100 mm"),
        ("turn = 80", "turn = 301", "service.pulses_per_turn: 301 is above the limit of 300"),
        (
            "turn = 80",
            "turn = 80\nsecond_pulses_per_turn = 80",
            "second_wheel_diameter_m: is missing; give both",
        ),
        ("turn = 80", "turn = 80\nrelay_readback = 1", "relay_readback: must be true or false"),
        ("warning_kmh = 4.0", "warning_kmh = 8", "margins.warning_kmh: must not be above emergency_kmh"),
        ("format = 1", "format = 3\nnew = 1", "format: 3 is newer than format 2"),
        ("0.74", "[" * 5000, "is nested deeper"),
        ("format", "a." * 5000 + "b", "is nested deeper"),
        ("format", "#" * 1_000_000, "above the limit of 1 MB"),
        (SAMPLE, " \n", "is empty"),
        (SAMPLE, SAMPLE + "[[category]]\n" * 15, "category: there are 17; the limit is 1 to 16"),
    ],
    ids=lambda value: ascii(value[:20]),
)
@pytest.mark.covers("DEPOT-1")
def test_bad_projections(tmp_path, old, new, message):
    assert message in refusal(read_projection, save(tmp_path / "p.toml", SAMPLE.replace(old, new, 1)))


def test_exact_values_are_stored_exactly():
    assert decode(encode(PROJECTION)) == PROJECTION


def test_other_values_are_rounded_toward_braking():
    fine = make_projection(
        deceleration_ms2=0.980009, reaction_time_s=2.0001, emergency_kmh=7.509, position_error_m=0.001
    )
    assert decode(encode(fine)) == make_projection(reaction_time_s=2.001, position_error_m=0.01)


@given(st.floats(0.1, 2.5), st.floats(0, 30), st.booleans())
def test_what_is_read_from_a_unit_can_be_configured_again(deceleration_ms2, reaction_time_s, system_brake):
    values = {} if system_brake else {"system_brake_kmh": None, "system_brake_lead_s": None}
    data = encode(
        make_projection(
            deceleration_ms2=deceleration_ms2, reaction_time_s=reaction_time_s, name='a "ü" \\', **values
        )
    )
    assert encode(parse_projection(format_projection(decode(data)).encode(), "read")) == data


def test_bytes_cut_short_are_refused():
    data = encode(PROJECTION)
    for size in range(len(data)):
        with pytest.raises(InputError):
            decode(data[:size])


@given(st.binary())
def test_the_checksum_is_the_standard_crc_32(data):
    assert checksum(data) == f"{zlib.crc32(data):08x}"
