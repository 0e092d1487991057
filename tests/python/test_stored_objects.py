"""`rq.to_json` and `rq.from_json`: trades, models and books come back equal, or are refused."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from repricing import ASIAN, CALL, CURVED, FLAT, NOTE, THREE, TRADES
from test_constructors import VALID
from test_storage import places

DATA = Path(__file__).parents[1] / "data"
SAMPLE = (DATA / "object-v1.json").read_text()
WITH_CODE = (rq.Levy, rq.SDE, rq.PathPayoff)
CLASSES = {kind for kind in VALID if isinstance(kind, type)} - set(WITH_CODE)


def round_trip(thing):
    text = rq.to_json(thing)
    json.loads(text, parse_constant=pytest.fail)
    back = rq.from_json(text)
    assert (type(back), back, rq.to_json(back)) == (type(thing), thing, text)
    return back


@pytest.mark.parametrize("kind", [kind for kind in VALID if kind in CLASSES])
def test_every_public_value(kind):
    round_trip(kind(**VALID[kind]))


@pytest.mark.parametrize("trade", TRADES.values(), ids=TRADES)
def test_what_comes_back_has_the_same_price(trade):
    given = [trade.product, trade.other, *[trade.method] * (trade.method != "auto")]
    options = {"n": 64, "seed": 1}
    results = [
        rq.price(product, model, method=method[0] if method else rq.Method(), **options)
        for product, model, *method in (given, round_trip(given))
    ]
    assert round_trip(results[0]) == results[1]


def test_keys_and_names_keep_their_kinds():
    book = {17: CALL, "17": ASIAN, ("desk", 1): 2 * CALL - ASIAN, "type": CALL, "inf": CALL}
    assert list(round_trip(book)) == list(book)
    assert round_trip(rq.price(book, FLAT, n=64)).labels == tuple(book)
    assert rq.from_json(rq.to_json(pd.Series({"a": CALL}))) == {"a": CALL}
    for names in [(7, 3), ("type", "keys"), ("keys", "entries"), ("nan", "text")]:
        assert round_trip(rq.BlackScholes(spot=dict.fromkeys(names, 1), vol=0.2)).names == names


@pytest.mark.parametrize("kind", WITH_CODE)
def test_python_code_is_refused(kind):
    with pytest.raises(ValueError, match="free of Python code"):
        rq.to_json([kind(**VALID[kind])])


@pytest.mark.parametrize("thing", [1.5, np.eye(2), "text", {object(): CALL}, rq.Pricer(CALL, FLAT)])
def test_other_things_are_refused(thing):
    with pytest.raises(TypeError, match="to_json stores"):
        rq.to_json(thing)


def test_the_sample_of_version_1_reads():
    stored = rq.from_json(SAMPLE)
    assert json.loads(rq.to_json(stored)) == json.loads(SAMPLE)
    assert stored["trades"] == {"note": NOTE, 17: CALL + rq.pay(rq.spot(1, asset="B"), at=2)}
    assert stored["models"] == [THREE, CURVED]
    later = rq.price(stored["trades"], THREE, n=128, resume=stored["results"])
    assert later.total.n == 128


def test_a_result_of_version_1_reads():
    text = (DATA / "result-v1.json").read_text()
    assert rq.from_json(text) == rq.Result.from_json(text)


def test_a_damaged_text_is_refused_with_the_cause():
    for text, words in [
        (SAMPLE[:-9], "truncated"),
        (SAMPLE.replace('"format_version": 1', '"format_version": 2'), "a newer rqmc wrote this"),
        (SAMPLE.replace('"BlackScholes"', '"SDE"'), "library's stored classes"),
        (rq.to_json(FLAT).replace("0.25", "-0.25"), "vol must be"),
        (rq.to_json(FLAT).replace(' "rate": 0.03,', ""), "fields of BlackScholes.*rate"),
    ]:
        with pytest.raises(ValueError, match=words):
            rq.from_json(text)
    with pytest.raises(ValueError, match="must be a stored result"):
        rq.Result.from_json(SAMPLE)


@pytest.mark.filterwarnings("ignore::rqmc.AccuracyWarning")
def test_any_damaged_field_gives_a_value_error_or_a_usable_value():
    stored = json.loads(SAMPLE)
    for holder, key in list(places(stored)):
        right = holder[key]
        for holder[key] in (None, "x", [[1]], {}):
            try:
                thing = rq.from_json(json.dumps(stored))
            except ValueError:
                continue
            assert str(round_trip(thing))
        holder[key] = right
