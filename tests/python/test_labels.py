"""Labelled input is read by its labels. The reference is the same trade written by position."""

import concurrent.futures
import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from test_constructors import VALID

NAMES = ["A", "B", "C"]
SPOTS, VOLS, YIELDS = [100.0, 90.0, 110.0], [0.2, 0.4, 0.3], [0.0, 0.02, 0.01]
MATRIX = np.array([[1, 0.7, -0.2], [0.7, 1, 0.1], [-0.2, 0.1, 1]])
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)
PLAIN = rq.BlackScholes(spot=SPOTS, vol=VOLS, dividend=YIELDS, correlation=MATRIX, rate=0.03)
OPTION = {"kind": "call", "strike": 10, "expiry": 1}
NOTE = {"observations": [0.5, 1], "call_level": 1, "coupon": 0.05, "knock_in": 0.7}
ONE_ASSET = [rq.European, rq.Digital, rq.Asian, rq.DigitalAsian]
ONE_ASSET += [rq.Barrier, rq.Touch, rq.Lookback, rq.Cliquet]
CALLS = [rq.European("call", strike=strike, expiry=1) for strike in (90, 100, 110)]


def series(values, order="ABC"):
    return pd.Series(values, NAMES)[list(order)]


def named(**changes):
    given = {"spot": series(SPOTS), "vol": series(VOLS), "dividend": series(YIELDS)}
    return rq.BlackScholes(**given | {"correlation": FRAME, "rate": 0.03} | changes)


def price(product, model, **options):
    return rq.price(product, model, **{"n": 64, "replicates": 4, "seed": 1} | options)


def alone(k):
    return rq.BlackScholes(spot=SPOTS[k], vol=VOLS[k], dividend=YIELDS[k], rate=0.03)


def only(*kept):
    spot, vol, dividend = (np.take(own, kept) for own in (SPOTS, VOLS, YIELDS))
    matrix = MATRIX[np.ix_(kept, kept)]
    return rq.BlackScholes(spot=spot, vol=vol, dividend=dividend, correlation=matrix, rate=0.03)


MODEL = named()


@pytest.mark.parametrize(
    "changes",
    [
        {"vol": series(VOLS, "CAB"), "dividend": series(YIELDS, "BCA").to_dict()},
        {"spot": dict(zip(np.array(NAMES), SPOTS, strict=True)), "vol": VOLS},
        {"spot": SPOTS},
        {"correlation": FRAME.loc[list("CAB"), list("BCA")]},
        {"correlation": FRAME.loc[list("CAB"), list("BCA")].to_dict()},
        {"correlation": FRAME.loc[list("CAB"), list("CAB")].reset_index(drop=True)},
        {"correlation": [series(row, "CBA") for row in MATRIX[::-1]]},
        {"correlation": MATRIX},
    ],
)
def test_any_order_gives_one_model(changes):
    model = named(**changes)
    assert (model, model.names) == (MODEL, ("A", "B", "C"))
    for name in ("spot", "vol", "dividend", "correlation"):
        assert getattr(model, name) == getattr(PLAIN, name)


def test_names_are_part_of_the_value():
    assert MODEL != PLAIN
    for twin in (pickle.loads(pickle.dumps(MODEL)), eval(repr(MODEL), vars(rq).copy())):
        assert (twin, hash(twin), twin.names) == (MODEL, hash(MODEL), MODEL.names)
    assert MODEL.replace(spot=(1, 2, 3)).names == MODEL.replace(vol=0.1).names == MODEL.names
    for make in VALID:
        if isinstance(make, type) and issubclass(make, rq.Model):
            assert make(**VALID[make]).names is None
    assert rq.BlackScholes(spot=pd.Series(SPOTS), vol=0.2).names is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vol": {"A": 0.2, "B": 0.2, "D": 0.2}}, r"vol .* lacks \['C'\] and spot lacks \['D'\]"),
        ({"dividend": {"A": 0.01}}, r"dividend .* lacks \['B', 'C'\]"),
        ({"spot": pd.Series(SPOTS, list("ABA"))}, r"spot .* without repeats; got \['A'\]"),
        ({"correlation": FRAME.rename(columns={"C": "D"})}, "correlation.*'C'.*'D'"),
        ({"correlation": FRAME.iloc[:2, :2]}, r"correlation .* lacks \['C'\]"),
        ({"correlation": FRAME.iloc[[0, 1, 1], [0, 1, 1]]}, r"without repeats; got \['B'\]"),
        ({"correlation": FRAME.to_dict() | {"C": {"A": 0, "C": 1}}}, r"\['C'\] .* lacks \['B'\]"),
        ({"spot": SPOTS, "vol": series(VOLS, "CAB")}, "spot must be labelled too"),
        ({"vol": [0.2, 0.3]}, "vol must be one for each of 3 assets"),
    ],
)
def test_labels_that_disagree_are_named(changes, words):
    with pytest.raises(ValueError, match=words):
        named(**changes)


@pytest.mark.parametrize("make", ONE_ASSET, ids=lambda make: make.__name__)
def test_every_product_picks_its_asset(make):
    by_name, by_index = (make(**VALID[make], asset=asset) for asset in ("B", 1))
    result = rq.price(by_name, MODEL, seed=1)
    assert result == rq.price(by_index, PLAIN, seed=1)
    assert price(by_name.expression(), MODEL) == price(by_name, MODEL)
    reference = rq.price(make(**VALID[make]), alone(1), seed=2)
    assert abs(result.value - reference.value) <= np.ptp(result.interval) + np.ptp(
        reference.interval
    )


def test_expressions_pick_their_assets():
    def swap(first, second):
        window = rq.spot_between(0, 1, asset=first)
        amount = (rq.spot([0.5, 1], asset=second)[1:].mean() - window.mean()) * (window > 60).all()
        return rq.pay(amount, at=1) + rq.pay(1, at=rq.first_time(window < 80))

    assert price(swap("C", "A"), MODEL) == price(swap(2, 0), PLAIN)
    assert "asset='C'" in repr(swap("C", "A"))


@pytest.mark.parametrize(
    "weights", [{"C": -1, "A": 1}, pd.Series({"C": -1, "A": 1}), {2: -1, 0: 1}]
)
def test_a_basket_reads_only_those_named(weights):
    basket, listed = rq.Basket(**OPTION, weights=weights), rq.Basket(**OPTION, weights=[1, 0, -1])
    assert price(basket, MODEL) == price(listed, PLAIN)
    assert eval(repr(basket), vars(rq).copy()) == basket


def test_several_assets_by_name():
    a, c = rq.spot(1, asset=0), rq.spot(1, asset=2)
    rainbow = rq.Rainbow(**OPTION, of="min", assets=["C", "A"])
    assert price(rainbow, MODEL) == price(rq.pay(rq.maximum(rq.minimum(a, c) - 10, 0), at=1), PLAIN)
    note = rq.Autocallable(**NOTE, initial={"C": 105, "A": 95})
    assert note == rq.Autocallable(**NOTE, initial=[105, 95], assets=["C", "A"])
    listed, options = rq.Autocallable(**NOTE, initial=[95, 105]), {"method": rq.Method()}
    assert price(note, MODEL, **options) == price(listed, only(0, 2), **options)


def test_analytic_values():
    put = {"kind": "put", "strike": 100, "expiry": 1}
    assert rq.analytic(rq.European(**put, asset="B"), MODEL) == rq.analytic(
        rq.European(**put), alone(1)
    )
    pair = rq.BlackScholes(
        spot=[90, 110], vol=[0.4, 0.3], dividend=[0.02, 0.01], correlation=0.1, rate=0.03
    )
    for by_name, listed in [
        (rq.Basket(**OPTION, weights={"C": 1, "B": -1}), rq.Basket(**OPTION, weights=[-1, 1])),
        (rq.Rainbow(**put, of="max", assets=["C", "B"]), rq.Rainbow(**put, of="max")),
    ]:
        assert rq.analytic(by_name, MODEL) == rq.analytic(listed, pair)


def test_python_payoffs_and_paths():
    paths = rq.simulate(MODEL, [1], n=64, seed=1)
    assert np.array_equal(paths, rq.simulate(PLAIN, [1], n=64, seed=1))
    one = rq.PathPayoff(lambda spots: spots[:, 0], times=[1], asset="B")
    two = rq.PathPayoff(lambda spots: spots[:, 0, 1], times=[1], assets=["C", "B"])
    for product, model in [(one, only(1)), (two, only(1, 2))]:
        first = price(product, MODEL, method=rq.Method()).estimates[0]
        spots = rq.simulate(model, [1], n=64, seed=1)[:, 0, 0]
        assert first == pytest.approx(np.exp(-0.03) * spots.mean(), rel=1e-12)


def test_controls_studies_levels_and_executors():
    def runs(model, asset):
        call = rq.European("call", strike=90, expiry=1, asset=asset)
        forward = rq.pay(rq.spot(1, asset=asset), at=1)
        method = rq.Method(control=(forward, 90 * np.exp(-0.02)))
        yield price(call, model, method=method).value
        yield rq.compare(call, model, methods={"m": method}, n=64, replicates=4, seed=1)["m"].vrf
        yield rq.effective_dimension(call, model, method=rq.Method(), n=64, seed=1)
        yield rq.multilevel(call + forward, model.replace(scheme="euler"), rmse=1, seed=1).value
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            yield price(call, model, executor=pool)

    assert list(runs(MODEL, "B")) == list(runs(PLAIN, 1))


def test_greeks_are_labelled():
    basket, greeks = rq.Basket(**OPTION, weights={"B": 1}), ["delta", "rho", "model.correlation"]
    result = price(basket, MODEL, greeks=greeks)
    delta = result.greeks["delta"]
    assert (delta.labels, result.greeks["rho"].labels) == (("A", "B", "C"), None)
    assert delta.value == pytest.approx([0, np.exp(-0.02), 0], abs=0.02)
    assert result.to_pandas().loc["delta[B]", "value"] == delta.value[1]
    assert "B: 0.9" in str(result)
    assert "delta[C]" in price({"t": basket}, MODEL, greeks=["delta"]).to_pandas()
    levels = rq.multilevel(basket, MODEL, rmse=1, greeks=["delta"], seed=1)
    assert levels.greeks["delta"].labels == MODEL.names


@pytest.mark.parametrize(
    ("product", "model", "words"),
    [
        (rq.European(**OPTION, asset="D"), MODEL, r"names, \('A', 'B', 'C'\); got 'D'"),
        (rq.European(**OPTION, asset=3), MODEL, "below the model's number of assets, 3"),
        (rq.European(**OPTION, asset="A"), PLAIN, r"no names; rq.BlackScholes\(spot=\{'A'"),
        (rq.Basket(**OPTION, weights=series([1, 1, 1]).to_dict()), PLAIN, "no names"),
        (rq.Basket(**OPTION, weights=pd.Series(1, list("ABD"))), MODEL, "weights must .* got 'D'"),
        (rq.Rainbow(**OPTION, of="max", assets=["A", 0]), MODEL, "different assets"),
        (rq.Autocallable(**NOTE, initial={"D": 1}), MODEL, "initial must .* got 'D'"),
    ],
)
@pytest.mark.parametrize("call", [price, rq.analytic, lambda *pair: rq.multilevel(*pair, rmse=1)])
def test_an_unknown_asset_is_named(call, product, model, words):
    with pytest.raises(ValueError, match=words):
        call(product, model)


def test_labelled_weights_under_a_model_without_names_warn():
    with pytest.warns(rq.AccuracyWarning, match="read by position"):
        result = price(rq.Basket(**OPTION, weights=series([3, 2, 1], "CAB")), PLAIN)
    assert result == price(rq.Basket(**OPTION, weights=[1, 3, 2]), PLAIN)


def test_the_columns_of_sorted_frames_line_up():
    frame = pd.DataFrame({"spot": SPOTS, "vol": VOLS, "weight": [1.0, -1.0, 0.0]})
    turned = frame.sort_values("spot")
    listed = rq.BlackScholes(spot=SPOTS, vol=VOLS, correlation=MATRIX)
    right = pytest.approx(rq.analytic(rq.Basket(**OPTION, weights=[1, -1, 0]), listed), rel=1e-10)
    matrix = pd.DataFrame(MATRIX).iloc[[2, 0, 1]]
    for spot in (frame.spot, turned.spot):
        for other in (frame, turned):
            model = rq.BlackScholes(spot=spot, vol=other.vol, correlation=matrix)
            for weights in (frame.weight, turned.weight):
                assert rq.analytic(rq.Basket(**OPTION, weights=weights), model) == right
    assert rq.analytic(rq.Basket(**OPTION, weights=turned.weight.tolist()), model) == right
    with pytest.warns(rq.AccuracyWarning, match="weights is read by its index"):
        assert rq.analytic(rq.Basket(**OPTION, weights=turned.weight), listed) == right
    with pytest.warns(rq.AccuracyWarning, match="vol is read by its index"):
        assert rq.BlackScholes(spot=SPOTS, vol=turned.vol, correlation=MATRIX) == listed


def test_integers_as_names():
    share = {"kind": "call", "strike": 0, "expiry": 1}
    model = rq.BlackScholes(spot={7203: 100, 0: 90}, vol=0.2)
    assert rq.analytic(rq.European(**share, asset=7203), model) == pytest.approx(100)
    assert rq.analytic(rq.Basket(**share, weights={0: 1}), model) == pytest.approx(90)
    with pytest.warns(rq.AccuracyWarning, match="asset=0 is an index"):
        assert rq.analytic(rq.European(**share), model) == pytest.approx(100)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_book_keeps_its_keys(form, pyplot):
    keys = ["t17", "t4", "t9"]
    book, listed = price(form(dict(zip(keys, CALLS, strict=True))), MODEL), price(CALLS, MODEL)
    assert [book[key] for key in keys] == list(book) == list(listed) == list(reversed(book))[::-1]
    assert (book[0], book[-1], book[1:]) == (listed[0], listed[2], listed[1:])
    assert list(book.to_pandas().index) == list(book.labels) == keys
    assert [line.split()[0] for line in str(book).splitlines()[1:5]] == [*keys, "total"]
    assert [label.get_text() for label in book.plot().get_yticklabels()] == keys
    assert pickle.loads(pickle.dumps(book)) == book != listed
    assert "t4" in book and listed[0] in book and "t5" not in book
    with pytest.raises(KeyError, match="'t5' is not among"):
        book["t5"]


@pytest.mark.parametrize(
    "index", [None, [7, 8, 9], pd.MultiIndex.from_arrays([list("aab"), [1, 2, 1]])]
)
def test_prices_return_to_their_own_rows(index):
    frame = pd.DataFrame({"trade": CALLS, "rank": [3, 1, 2]}, index).sort_values("rank")
    frame["pv"] = price(frame["trade"], alone(0)).to_pandas()["value"]
    exact = [rq.analytic(trade, alone(0)) for trade in frame["trade"]]
    assert frame["pv"].tolist() == pytest.approx(exact)


def test_integer_keys():
    listed = price(CALLS, MODEL)
    book = price(dict(zip([2, 0, 17], CALLS, strict=True)), MODEL)
    assert [book[2], book[0], book[17]] == list(listed)
    with pytest.raises(KeyError):
        book[1]
    book = price(pd.Series(CALLS, [2, 40, 17]), MODEL)
    assert (book[0], book[-1], book[40]) == (listed[0], listed[2], listed[1])
    with pytest.warns(rq.AccuracyWarning, match=r"book\[2\] is a position"):
        assert book[2] == listed[2]
    with pytest.raises(ValueError, match=r"without repeats.*got \[4\]"):
        price(pd.Series(CALLS, [4, 5, 4]), MODEL)


def test_a_warning_names_the_trades():
    wild = rq.Heston(spot=100, v0=0.04, kappa=0.5, theta=0.04, xi=2, rho=0.9, max_step=0.05)
    book = {
        "put": rq.European("put", strike=100, expiry=2),
        "short": rq.European("call", strike=100, expiry=0.1),
        "long": rq.European("call", strike=100, expiry=2),
    }
    with pytest.warns(rq.AccuracyWarning) as caught:
        price(book, wild, method=rq.Method(), n=1024)
    assert str(caught[0].message).startswith("trade 'long': under this Heston model")


@pytest.mark.parametrize(
    ("trade", "model"),
    [
        ("call", MODEL),
        (rq.European(**OPTION, asset="D"), MODEL),
        (rq.Basket(**OPTION, weights=[1, 1]), MODEL),
        (rq.MortgagePool(monthly_payment=1, months=2), MODEL),
        (rq.Lookback(**VALID[rq.Lookback]), rq.Merton(**VALID[rq.Merton])),
        (rq.PathPayoff(np.ravel, times=[0.5, 1]), MODEL),
        (rq.pay(sum(rq.spot_between(0, 1, asset=k).max() for k in "AB"), at=1), MODEL),
    ],
)
def test_an_error_names_the_trade(trade, model):
    with pytest.raises((ValueError, TypeError), match=r"^trade 't4': (?!trade)"):
        price({"t17": CALLS[0], "t4": trade}, model)
    with pytest.raises((ValueError, TypeError), match=r"^trade 1: "):
        price([CALLS[0], trade], model)
