import contextlib
import datetime
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from landchange.core.errors import InputError
from landchange.core.scenes.dates import date_on_time_axis, dates_in, stepped_dates
from landchange.core.scenes.metadata.documents import parse_document
from landchange.core.scenes.metadata.landsat import interpret
from landchange.core.scenes.metadata.sentinel2 import Sentinel2Metadata
from landchange.core.text import number_list

Date = datetime.date
OLDEST = {"SPACECRAFT_ID": "Landsat5", "SENSOR_ID": "TM", "ACQUISITION_DATE": "1990-01-04", "SUN_AZIMUTH": 150}
OLDEST.update(SUN_ELEVATION=30, LMAX_BAND4=221.0, LMIN_BAND4=-1.51, QCALMAX_BAND4=255, QCALMIN_BAND4=1)
SENTINEL2 = (
    "<P><PRODUCT_URI>S2A_MSIL1C_20200824T110631_N0400</PRODUCT_URI><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE>"
    '<RADIO_ADD_OFFSET band_id="8">-900</RADIO_ADD_OFFSET></P>'
)


def as_text(items):
    return "GROUP = L1\n" + "".join(f'  {key} = "{value}"\n' for key, value in items.items()) + "END_GROUP = L1\nEND\n"


def as_xml(items):
    return '<?xml version="1.0"?><L1>' + "".join(f"<{key}>{value}</{key}>" for key, value in items.items()) + "</L1>"


def test_the_oldest_keys_by_hand():
    gain, offset = interpret(parse_document(as_text(OLDEST).encode())).calibration["4"]
    radiance = -1.51 + 222.51 * 99 / 254
    assert 100 * gain + offset == pytest.approx(math.pi * radiance * 0.98328**2 / 1031 / 0.5)


@given(
    st.floats(1e-6, 0.01),
    st.floats(-0.5, 0.5),
    st.floats(5, 90),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_all_three_forms_and_any_encoding_agree(gain, offset, elevation, encoding):
    items = {**OLDEST, "SUN_ELEVATION": elevation, "REFLECTANCE_MULT_BAND_3": gain, "REFLECTANCE_ADD_BAND_3": offset}
    sine = math.sin(math.radians(elevation))
    for text in (as_text(items).replace("\n", "\r\n") + "\0" * 99, as_xml(items), json.dumps({"L1": items})):
        assert interpret(parse_document(text.encode(encoding))).calibration["3"] == pytest.approx(
            (gain / sine, offset / sine)
        )


@pytest.mark.parametrize("document", [as_text(OLDEST), as_xml(OLDEST), json.dumps(OLDEST), SENTINEL2])
@given(st.integers(0, 400), st.integers(0, 30), st.binary(max_size=12))
def test_damage_is_refused_or_read_but_never_crashes(document, start, length, noise):
    data = document.encode()
    with contextlib.suppress(ValueError):
        node = parse_document(data[:start] + noise + data[start + length :])
        if document is SENTINEL2:
            metadata = Sentinel2Metadata()
            metadata.learn(node)
            assert 0 < metadata.scale <= 1
        else:
            assert all(gain > 0 and math.isfinite(offset) for gain, offset in interpret(node).calibration.values())


@given(st.integers(1, len(as_text(OLDEST)) - 20))
def test_a_file_cut_short_is_always_refused(length):
    with pytest.raises(ValueError, match="cut short|no KEY"):
        parse_document(as_text(OLDEST)[:length].encode())


@pytest.mark.parametrize(
    "text", ["<a>" * 50_000, '{"a":' * 50_000 + "1" + "}" * 50_000, "GROUP = A\n" * 50_000], ids=["xml", "json", "odl"]
)
def test_endless_nesting_is_refused(text):
    with pytest.raises(ValueError, match="nested too deeply"):
        parse_document(text.encode())


def test_level_2_keys_win_in_any_order():
    groups = {
        "PRODUCT_CONTENTS": {"PROCESSING_LEVEL": "L2SP"},
        "IMAGE_ATTRIBUTES": OLDEST,
        "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS": {"REFLECTANCE_MULT_BAND_4": 2.75e-5, "REFLECTANCE_ADD_BAND_4": -0.2},
        "LEVEL1": {"PROCESSING_LEVEL": "L1TP", "REFLECTANCE_MULT_BAND_4": 2e-5, "REFLECTANCE_ADD_BAND_4": -0.1},
    }
    for is_sorted in (False, True):
        document = parse_document(json.dumps(groups, sort_keys=is_sorted).encode())
        assert interpret(document).calibration == {"4": (2.75e-5, -0.2)}


def test_band_id_8_is_b8a():
    metadata = Sentinel2Metadata()
    metadata.learn(parse_document(SENTINEL2.encode()))
    assert (metadata.offset("8A"), metadata.offset("8"), metadata.level) == (pytest.approx(-0.09), -0.1, "toa")


@pytest.mark.parametrize(
    "label",
    [
        *("2000-02-18", "X2000.02.18", "2000_02_18_NDVI", "2000-02-18T10:00:00Z", "ndvi_20000218.tif", "18/02/2000"),
        *("2/18/2000", "18.2.2000", "18 Feb 2000", "February 18, 2000", "MOD13Q1.A2000049.h21v08.061.2020048114033"),
        *("MOD13A2.061__1_km_16_days_NDVI_doy2000049_aid0001", "LE07_L2SP_199024_20000218_20200918_02_T1_NDVI"),
    ],
)
def test_dates_in_labels(label):
    assert dates_in("INPUT", [label]) == [Date(2000, 2, 18)]


def test_ambiguous_dates_are_refused_unless_another_settles_them():
    assert dates_in("DATES", ["01/02/2000", "16/02/2000"])[0] == Date(2000, 2, 1)
    with pytest.raises(InputError, match="DATES: '01/02/2000' is ambiguous"):
        dates_in("DATES", ["01/01/2000", "01/02/2000"])


@pytest.mark.parametrize(
    ("start", "step", "count", "last"),
    [
        ("1981-07-01", "half-month", 780, Date(2013, 12, 16)),
        ("1982-01", "Monthly", 360, Date(2011, 12, 1)),
        ("2000-02-18", "16 days", 275, Date(2012, 1, 17)),
        ("2001-01-01", "8d", 47, Date(2002, 1, 1)),
        ("2001-01-05", "16", 24, Date(2002, 1, 8)),
        ("1982", "year", 3, Date(1984, 1, 1)),
    ],
)
def test_start_and_step(start, step, count, last):
    assert stepped_dates("", start, step, count)[-1] == last


@pytest.mark.parametrize(
    ("units", "calendar", "value", "expected"),
    [
        ("days since 2000-01-01 00:00:00", "standard", "48.5", Date(2000, 2, 18)),
        ("hours since 1999-12-31", "", "24", Date(2000, 1, 1)),
        ("months since 1960-01-01", "360", "12.5", Date(1961, 1, 16)),
        ("days since 2000-01-01", "noleap", "3650", Date(2010, 1, 1)),
        ("days since 2000-01-01", "360_day", "390", Date(2001, 2, 1)),
    ],
)
def test_time_axes(units, calendar, value, expected):
    assert date_on_time_axis({"NETCDF_DIM_t": value}, {"t#units": units, "t#calendar": calendar}) == expected


@pytest.mark.parametrize("text", ["0.5,1", "0.5, 1", "0,5; 1", "0,5 1", "[0.5, 1.0]", "0.5 1", (0.5, 1)])
def test_number_lists(text):
    assert number_list("BREAKS", text) == [0.5, 1]
