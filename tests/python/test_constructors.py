"""Every model and product is a value, and names the argument, rule and value that it refuses."""

import copy
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from pricing import price


def gaussian(u):
    return -0.02 * u * u


def linear(t, x):
    return 0.1 * x


def last(paths):
    return paths[:, -1]


SPOT, OPTION = {"spot": 100}, {"kind": "call", "strike": 100, "expiry": 1}
LEVELS = {"expiry": 1, "knock": "out", "lower": 80, "upper": 130, "monitoring": [0.5, 1]}
HYPERBOLIC = SPOT | {"alpha": 15, "beta": -5, "delta": 0.5}
JUMPS = SPOT | {"vol": 0.2, "jump_rate": 1}
VALID = {
    rq.Curve: {"times": [1, 2], "values": [0.1, 0.2]},
    rq.BlackScholes: {
        "spot": [100, 90],
        "vol": 0.2,
        "rate": rq.Curve([1], [0.1]),
        "correlation": 0.5,
    },
    rq.HyperbolicLocalVol: SPOT | {"nu": 0.3, "beta": 0.5},
    rq.LocalVol: SPOT | {"times": [0, 1], "spots": [90, 110], "vols": [[0.2, 0.1], [0.3, 0.2]]},
    rq.Heston: SPOT | {"v0": 0.04, "kappa": 1, "theta": 0.04, "xi": 0.3, "rho": -0.5},
    rq.NIG: HYPERBOLIC,
    rq.GeneralizedHyperbolic: HYPERBOLIC | {"lam": 1},
    rq.Merton: JUMPS | {"jump_mean": -0.1, "jump_vol": 0.1},
    rq.Kou: JUMPS | {"p_up": 0.4, "eta_up": 10, "eta_down": 5},
    rq.Levy: SPOT | {"exponent": gaussian},
    rq.SDE: SPOT | {"drift": linear, "diffusion": linear},
    rq.LognormalRate: {"r0": 0.007, "vol": 0.2},
    rq.European: OPTION,
    rq.Digital: OPTION,
    rq.Asian: OPTION | {"fixings": [0.5, 1], "past_fixings": [99]},
    rq.DigitalAsian: OPTION | {"fixings": [0.5, 1]},
    rq.Barrier: OPTION | LEVELS | {"rebate": 1},
    rq.Touch: LEVELS,
    rq.Lookback: OPTION | {"monitoring": "continuous"},
    rq.Basket: OPTION | {"weights": [1]},
    rq.Rainbow: OPTION | {"of": "max"},
    rq.Cliquet: {"resets": [0, 1], "local_cap": 0.1, "global_cap": 0.2},
    rq.Autocallable: {"observations": [1, 2], "initial": 100, "call_level": 1, "coupon": 0.05},
    rq.MortgagePool: {"monthly_payment": 1, "months": 12},
    rq.PathPayoff: {"function": last, "times": [0.5, 1]},
    rq.spot: {"times": [0.5, 1]},
    rq.spot_between: {"start": 0.5, "end": 1},
    rq.grid: {"expiry": 1, "count": 4},
}
CLASSES = [make for make in VALID if isinstance(make, type)]
ARGUMENTS = [(make, name) for make in VALID for name in inspect.signature(make).parameters]
S, W = rq.spot([0.5, 1]), rq.spot_between(0, 1)


def name_of(value):
    return getattr(value, "__name__", None)


def assert_is_a_value(make):
    value = make()
    for twin in (make(), pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert twin == value
        assert not twin != value  # noqa: SIM202
        assert (hash(twin), repr(twin)) == (hash(value), repr(value))
    assert value != "another thing"
    assert "object at" not in repr(value)
    with pytest.raises(AttributeError, match="immutable"):
        value.spot = 1
    with pytest.raises(AttributeError, match="immutable"):
        del value.spot


@pytest.mark.parametrize("make", CLASSES, ids=name_of)
def test_classes_are_values(make):
    assert_is_a_value(lambda: make(**VALID[make]))
    value = make(**VALID[make])
    if "<function" not in repr(value):
        assert eval(repr(value), vars(rq).copy()) == value


PIECES = [
    lambda: S,
    lambda: S.mean() > 100,
    lambda: S[0] == S[1],
    lambda: S != 100,
    lambda: W,
    lambda: (W > 80) & (W < 120),
    lambda: rq.first_time(W < 80),
    lambda: rq.first_time(S < 80),
    lambda: rq.pay(1, at=rq.first_time(W < 80)),
    lambda: rq.pay(1, at=rq.first_time(rq.spot_between(0, 2) < 80)),
    lambda: 2 * rq.pay(W.max(), at=1) - rq.European(**OPTION),
]


@pytest.mark.parametrize("make", PIECES)
def test_pieces_of_payoffs_are_values(make):
    assert_is_a_value(make)
    for other in PIECES:
        assert bool(other() == make()) == (repr(other()) == repr(make())) == (other is make)


def test_a_pickled_product_has_the_same_price():
    product = PIECES[-1]() + PIECES[-3]() + rq.PathPayoff(last, times=[1])
    assert price(pickle.loads(pickle.dumps(product)), n=32).value == price(product, n=32).value


@pytest.mark.parametrize("make", CLASSES, ids=name_of)
@pytest.mark.parametrize("form", [tuple, np.array, pd.Series])
def test_input_may_take_any_form_and_is_copied(make, form):
    def convert(value):
        if isinstance(value, list):
            return form(value) if np.ndim(value) == 1 else pd.DataFrame(value)
        if isinstance(value, int):
            return np.int64(value)
        return value.upper() if isinstance(value, str) else value

    given = {name: convert(value) for name, value in VALID[make].items()}
    built = make(**given)
    for value in given.values():
        if isinstance(value, np.ndarray):
            value[:] = 7
    assert built == make(**VALID[make])


@pytest.mark.parametrize(("make", "name"), ARGUMENTS, ids=name_of)
def test_every_argument_refuses_nonsense(make, name):
    for value in (np.nan, np.inf, "nonsense", 1j, {}, [np.nan], [[[1]]], S[0], [1, [2]]):
        if name == "asset" and isinstance(value, str):
            continue  # any word may name an asset
        if (name, repr(value)) in [("cash_dividends", "{}"), ("call_level", "inf")]:
            continue  # no dividends, and no call
        with pytest.raises((ValueError, TypeError), match=f"^{name} must be .+; got "):
            make(**VALID[make] | {name: value})


NON_NEGATIVE = {
    *("spot", "vol", "nu", "v0", "kappa", "theta", "xi", "alpha", "delta", "jump_rate", "jump_vol"),
    *("p_up", "eta_up", "eta_down", "r0", "max_step", "reference", "strike", "expiry", "payment"),
    *("fixings", "past_fixings", "monitoring", "lower", "upper", "running", "resets", "initial"),
    *("observations", "call_level", "coupon_level", "knock_in", "months", "times", "spots"),
    *("start", "end", "asset", "count"),
}
SIGNED = [(rq.SDE, "spot"), (rq.Basket, "strike")]


@pytest.mark.parametrize(
    ("make", "name"),
    [pair for pair in ARGUMENTS if pair[1] in NON_NEGATIVE and pair not in SIGNED],
    ids=name_of,
)
def test_negative_values_are_refused(make, name):
    with pytest.raises(ValueError, match=f"^{name} must be .+; got -3"):
        make(**VALID[make] | {name: -3})


@pytest.mark.parametrize(
    ("make", "changes", "message"),
    [
        (rq.Curve, {"times": [2, 1]}, "times must be increasing"),
        (rq.Curve, {"values": [1]}, "values must be as many as times"),
        (rq.BlackScholes, {"vol": [0.1] * 3}, "vol must be one for each of 2 assets"),
        (rq.BlackScholes, {"vol": rq.Curve([1, 2], [0.1, -0.1])}, "vol must be non-negative"),
        (rq.BlackScholes, {"correlation": [[1, 0.5], [0.4, 1]]}, "must be symmetric"),
        (rq.BlackScholes, {"correlation": [[2, 0], [0, 1]]}, "1 on the diagonal"),
        (
            rq.BlackScholes,
            {"spot": [1, 1, 1], "correlation": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]},
            "smallest eigenvalue is -0.8",
        ),
        (rq.HyperbolicLocalVol, {"beta": 0}, r"beta must be in \(0, 1\]; got 0"),
        (rq.LocalVol, {"vols": [[0.2, 0.1]]}, "vols must be of shape"),
        (rq.Heston, {"rho": 1.1}, "rho must be from -1 to 1; got 1.1"),
        (rq.NIG, {"beta": -15}, "beta must be within"),
        (rq.Levy, {"exponent": lambda u: 1 - u * u}, r"exponent\(0\) must be 0"),
        (rq.SDE, {"dividend": 0.01}, "dividend must be 0"),
        (rq.European, {"payment": 0.5}, r"payment must be at or after expiry \(1\); got 0.5"),
        (rq.Asian, {"expiry": 0.7}, "expiry must be at or after the last fixing"),
        (rq.Asian, {"fixings": [], "past_fixings": []}, "fixings must be non-empty"),
        (rq.Asian, {"fixings": [], "expiry": None}, "expiry must be given"),
        (rq.Asian, {"fixings": "continuous"}, "past_fixings must be empty"),
        (rq.Barrier, {"lower": None, "upper": None}, "lower or upper must be given"),
        (rq.Barrier, {"lower": 130}, "lower must be below upper"),
        (rq.Barrier, {"monitoring": [2]}, "monitoring must be at or before expiry"),
        (rq.Barrier, {"knock": "in", "rebate_paid": "hit"}, "rebate_paid must be 'expiry'"),
        (rq.Touch, {"cash_paid": "hit"}, "cash_paid must be 'expiry'"),
        (rq.Cliquet, {"resets": [1]}, "resets must be two or more"),
        (rq.Cliquet, {"local_floor": 0.2}, "local_floor must be at most local_cap"),
        (rq.Autocallable, {"call_level": [1, 1, 1]}, "call_level must be one level"),
        (rq.MortgagePool, {"prepayment": 1.5}, "prepayment must be a share"),
        (rq.spot_between, {"end": 0.2}, "end must be at or after start"),
    ],
    ids=name_of,
)
def test_terms_that_conflict_are_refused(make, changes, message):
    with pytest.raises(ValueError, match=message):
        make(**VALID[make] | changes)
