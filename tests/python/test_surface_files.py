"""`Surface.read_csv` takes a file however it was saved, or names what is ambiguous."""

import io

import pandas as pd
import pytest
import rqmc as rq

TODAY = "2026-12-24"
SURFACE = rq.Surface(
    ["2027-03-04", "2027-12-17"], [4400, 4950.5], [[0.23, 0.19], [None, 0.2]], today=TODAY
)
MATRIX = "expiry,4400,4950.5\n2027-03-04,0.23,0.19\n2027-12-17,,0.2\n"
LISTED = "expiry,strike,vol\n2027-03-04,4400,0.23\n2027-03-04,4950.5,0.19\n2027-12-17,4950.5,0.2\n"


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return rq.Surface.read_csv(io.BytesIO(data), **{"today": TODAY} | options)


def dated(text, first, second):
    return text.replace("2027-03-04", first).replace("2027-12-17", second)


def in_percent(text, sign="%"):
    return (
        text.replace("0.23", f"23{sign}").replace("0.19", f"19.0{sign}").replace("0.2", f"20{sign}")
    )


SAVED = {
    "as it is": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "spaces": lambda text: text.replace(",,", ",NA,").replace(",", "   "),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted commas": lambda text: "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in text.split()
    ),
    "thousands": lambda text: text.replace("4400", '"4,400"').replace("4950.5", '"4,950.50"'),
    "percent": in_percent,
    "spaced percent": lambda text: in_percent(text, "\u00a0%"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: ("Volatilit\u00e9\n" + text).replace("\n", "\r").encode("cp1252"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "titles": lambda text: (
        "SX5E vols; mid,,\n2026-12-24,,\nSpot,4950\n,,\n\n" + text + ",,\nSource: desk\n"
    ),
    "margin": lambda text: "".join(f",{line},\n" for line in text.split()),
    "errors": lambda text: text.replace(",,", ",#N/A,") + "# 2 expiries, 3 quotes\n",
    "capitals": str.upper,
    "day first": lambda text: dated(text, "04/03/2027", "17/12/2027"),
    "month first": lambda text: dated(text, "3/4/27", "12/17/27"),
    "dots": lambda text: dated(text, "04.03.2027", "17.12.2027"),
    "months": lambda text: dated(text, "04-Mar-27", "17DEC2027"),
    "words": lambda text: dated(text, '"Thursday, March 4th, 2027"', "17 December 2027"),
    "compact": lambda text: dated(text, "20270304", "2027/12/17 00:00:00"),
    "day numbers": lambda text: dated(text, "46450", "46738"),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("text", [MATRIX, LISTED], ids=["matrix", "listed"])
def test_however_it_is_saved(text, save):
    assert read(save(text)) == SURFACE


def test_other_layouts(tmp_path):
    listed, matrix = (pd.read_csv(io.StringIO(text)) for text in (LISTED, MATRIX))
    renamed = listed.assign(Date=TODAY).set_axis(["Maturity", "K", "Implied Vol", "Date"], axis=1)
    wide = listed.assign(expiry=pd.to_datetime(listed["expiry"])).pivot(
        index="expiry", columns="strike", values="vol"
    )
    for frame in (listed, matrix, renamed.iloc[::-1, ::-1], wide, wide.T, wide.astype("Float64")):
        assert rq.Surface.from_frame(frame, today=TODAY) == SURFACE
        frame.to_csv(tmp_path / "vols.csv", index=frame is not matrix)
        assert rq.Surface.read_csv(tmp_path / "vols.csv", today=TODAY) == SURFACE
    assert read(MATRIX.removeprefix("expiry,")) == SURFACE
    assert read(in_percent(LISTED, "").replace("vol", "Vol (%)")) == SURFACE
    assert read(dated(MATRIX, "6M", "1.5"), today=None).expiries == (0.5, 1.5)


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        (
            dated(MATRIX, "04/03/2027", "2027-12-17"),
            "line 2.*dayfirst=True.*04/03/2027",
            {"dayfirst": True},
        ),
        (in_percent(MATRIX, ""), "line 2.*percent=True; got '23'", {"percent": True}),
        (
            MATRIX.replace("4400", "88%").replace("4950.5", "99.01%"),
            "if spot= is given",
            {"spot": 5000},
        ),
    ],
)
def test_what_is_ambiguous_names_its_argument(text, words, options):
    with pytest.raises(ValueError, match=words):
        read(text)
    assert read(text, **options) == SURFACE


def test_a_lone_comma_may_group_thousands():
    text = "expiry;4,400\n1;20%"
    with pytest.raises(ValueError, match='give decimal="." or decimal=","; got .4,400'):
        read(text)
    assert [read(text, decimal=mark).strikes for mark in ".,"] == [(4400,), (4.4,)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "a matrix with strikes across the top"),
        (MATRIX.partition("\n")[2], "a matrix with strikes across the top"),
        (MATRIX.replace("2027-03-04", "Mar 27"), "expiry at line 2 must be a date"),
        (MATRIX.replace("2027-03-04", "2027-02-30"), "expiry at line 2 must be a date"),
        (MATRIX.replace("2027-03-04", "2026-03-04"), "expiry at line 2 must be after today"),
        (MATRIX.replace("0.19", "0,19"), "line 2 must be of at most 3 cells"),
        (
            MATRIX.replace("0.19", "0.l9"),
            "volatility at line 2, for the strike 4950.5, must be a number",
        ),
        (MATRIX.replace("0.19", "-0.19"), "must be positive"),
        (LISTED + "2027-03-04,4400,0.24", "line 5.*as it was given before, 0.23"),
        (dated(LISTED, "13/03/2027", "12/17/2027"), "all day first.*13/03/2027.*12/17/2027"),
        ("PK\x03\x04", "not a workbook"),
        (LISTED + " " * 2**23, "at most 8 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_names_the_cause(text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


def test_dates_need_a_today():
    with pytest.raises(ValueError, match="unless today= is given"):
        read(MATRIX, today=None)


BY_YEARS = rq.Surface([0.2, 1], [90, 110], [[0.23, 0.19], [0.22, 0.2]], today=TODAY)


@pytest.mark.parametrize(
    "text",
    [
        "Expiry (days),90,110\n73,0.23,0.19\n365,0.22,0.2",
        "Maturity (months),90,110\n2.4,0.23,0.19\n12,0.22,0.2",
        "Today,90,110\n0.2,0.23,0.19\n1,0.22,0.2",
        "Friday's close,90,110\n0.2,0.23,0.19\n1,0.22,0.2",
        "DaysToExpiry,90,110\n73,0.23,0.19\n365,0.22,0.2",
        "Month-end marks,90,110\n73D,0.23,0.19\n1Y,0.22,0.2",
        "Vol / Strike (%),45,55\n0.2,0.23,0.19\n1,0.22,0.2",
        "Expiry / Strike vol (%),90,110\n0.2,23,19\n1,22,20",
        "Strike\\Expiry,0.2,1\n90,0.23,0.22\n110,0.19,0.2",
        "Expiry / Strike (%),45,55\n0.2,0.23,0.19\n1,0.22,0.2",
        "Days,Strike (%),Vol (%)\n73,45,23\n73,55,19\n365,45,22\n365,55,20",
        "T,K,Vol (bid),Vol (mid)\n0.2,90,.1,.23\n0.2,110,.1,.19\n1,90,.1,.22\n1,110,.1,.2",
        "T,K,Vol,IV\n0.2,90,1,.23\n0.2,110,1,.19\n1,90,1,.22\n1,110,1,.2",
    ],
)
def test_headers_say_what_the_numbers_are(text):
    found = read(text, spot=200)
    assert found.expiries == pytest.approx(BY_YEARS.expiries)
    assert found.strikes == BY_YEARS.strikes
    assert found.vols.tolist() == BY_YEARS.vols.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,K,Vol (bid),Vol (ask)\n1,90,.2,.3", "one column of volatilities"),
        ("Month-end marks,90,110\n1,.23,.19", "header that says just days"),
        ("Expiry (business days),K,Vol\n21,90,.2", "header that says just days"),
        ("Time (years of 365 days),K,Vol\n1,90,.2", "header that says just days"),
        ("T,Strike (%),Vol\n1,90,.2", "if spot= is given"),
        (dated(MATRIX, "27-03-31", "27-12-30"), "clear about their years"),
    ],
)
def test_doubtful_headers_and_years_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("model", [rq.LocalVol, rq.Heston])
def test_strikes_in_other_units_than_the_spot_are_refused(model):
    with pytest.raises(ValueError, match="spot must be in the units of the surface's strikes"):
        model.from_surface(BY_YEARS, spot=4950, rate=0.02)
