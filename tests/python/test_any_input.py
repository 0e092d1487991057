"""Whatever is passed in, the answer is a finite result or a clear error."""

import contextlib
import inspect
import math
import os
import warnings

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

EXAMPLES = int(os.environ.get("RQMC_EXAMPLES", 150))
seeded = settings(
    max_examples=EXAMPLES, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)

DATES = [0.25, 0.5, 1.0]
MARKET = {"spot": 100, "rate": 0.03, "dividend": 0.01, "max_step": 0.25}
MODELS = [
    (rq.BlackScholes, MARKET | {"vol": 0.2}),
    (rq.BlackScholes, MARKET | {"vol": 0.2, "scheme": "milstein"}),
    (rq.BlackScholes, MARKET | {"spot": [100, 90], "vol": [0.2, 0.3], "correlation": -0.5}),
    (rq.HyperbolicLocalVol, MARKET | {"nu": 0.3, "beta": 0.5}),
    (rq.LocalVol, MARKET | {"times": [0, 1], "spots": [80, 120], "vols": [[0.3, 0.2]] * 2}),
    (rq.Heston, MARKET | {"v0": 0.04, "kappa": 1, "theta": 0.05, "xi": 0.6, "rho": -0.7}),
    (rq.NIG, MARKET | {"alpha": 15, "beta": -5, "delta": 0.5, "measure": "esscher"}),
    (rq.GeneralizedHyperbolic, MARKET | {"lam": 1, "alpha": 15, "beta": -5, "delta": 0.5}),
    (rq.Merton, MARKET | {"vol": 0.2, "jump_rate": 1, "jump_mean": -0.1, "jump_vol": 0.1}),
    (rq.Kou, MARKET | {"vol": 0.2, "jump_rate": 1, "p_up": 0.3, "eta_up": 20, "eta_down": 10}),
    (rq.Levy, MARKET | {"exponent": lambda u: -0.02 * u * u}),
    (rq.SDE, MARKET | {"drift": lambda t, x: 0.02 * x, "diffusion": lambda t, x: 0.2 * x}),
]
CALL = {"kind": "call", "strike": 100}
VANILLA = CALL | {"expiry": 1}
WATCHED = {"expiry": 1, "knock": "out", "lower": 80, "monitoring": DATES}
PRODUCTS = [
    (rq.European, VANILLA),
    (rq.Digital, VANILLA),
    (rq.Asian, CALL | {"fixings": DATES, "past_fixings": [95]}),
    (rq.Asian, VANILLA | {"fixings": "continuous"}),
    (rq.DigitalAsian, CALL | {"fixings": DATES}),
    (rq.Barrier, CALL | WATCHED | {"rebate": 1}),
    (
        rq.Barrier,
        CALL
        | WATCHED
        | {"upper": 130, "monitoring": "continuous", "rebate": 1, "rebate_paid": "hit"},
    ),
    (rq.Touch, WATCHED),
    (rq.Lookback, VANILLA | {"monitoring": "continuous"}),
    (rq.Basket, VANILLA | {"weights": [1, -0.5]}),
    (rq.Rainbow, VANILLA | {"of": "min"}),
    (rq.Cliquet, {"resets": DATES, "local_floor": 0, "local_cap": 0.1}),
    (rq.Autocallable, {"observations": DATES, "initial": 100, "call_level": 1, "coupon": 0.02}),
]
EDGES = [0, -0.0, 1, -1, 2, 0.5, 1e-300, 1e-12, 1e-4, 30, 1e4, 1e12, 1e300, -1e300]
JUNK = [
    *(math.nan, math.inf, -math.inf, 10**400, 1j, None, True, "", "text", b"1", object(), len),
    *([], [[]], [1, [2]], [0], [math.nan], [1, "2"], {}, {1: 2}, {1}, np.zeros((2, 2, 2))),
]
anything = st.sampled_from(EDGES) | st.sampled_from(EDGES) | st.sampled_from(JUNK)
methods = st.just("auto") | st.builds(
    rq.Method,
    points=st.sampled_from(["sobol", "random", "halton", "faure", "lattice"]),
    construction=st.sampled_from(["bridge", "incremental", "pca", "lt", "qr", "mqr", "active"]),
    smoothing=st.sampled_from([None, None, "vpo", "preintegration", "survival"]),
    antithetic=st.booleans(),
    control=st.sampled_from([None, None, "spot", "geometric"]),
    importance=st.sampled_from([None, None, "drift"]),
)


@st.composite
def calls(draw, choices, most_changes=2):
    """A function and good arguments for it, of which a few are replaced."""
    function, arguments = draw(st.sampled_from(choices))
    parameters = inspect.signature(function).parameters
    changes = st.dictionaries(st.sampled_from(list(parameters)), anything, max_size=most_changes)
    return function, arguments | draw(changes)


def make(call):
    return call[0](**call[1])


@contextlib.contextmanager
def finite_or_refused():
    """A refusal is raised by the library on purpose, and does not leak from Python or NumPy."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rq.AccuracyWarning)
            yield
    except (ValueError, TypeError) as error:
        if not any(
            word in str(error)
            for word in (" must ", " cannot ", " needs ", "does not apply", "no analytic value")
        ):
            raise


def assert_finite(result):
    for estimate in (result, *result.greeks.values()):
        assert np.isfinite(estimate.value).all()
        if result.replicates > 1:
            low, high = estimate.interval
            assert np.all((low <= estimate.value) & (estimate.value <= high))


@seeded
@given(
    calls(PRODUCTS),
    calls(MODELS),
    methods,
    st.sampled_from([(), "delta", "vega", "theta", "gamma", "rho"]),
)
def test_price(product, model, method, greeks):
    with finite_or_refused():
        options = {"method": method, "greeks": greeks, "n": 32, "replicates": 4, "seed": 1}
        assert_finite(rq.price(make(product), make(model), **options))


@seeded
@given(calls(PRODUCTS), calls(MODELS))
def test_analytic_and_simulate(product, model):
    with finite_or_refused():
        assert math.isfinite(rq.analytic(make(product), make(model)))
    with finite_or_refused():
        assert np.isfinite(rq.simulate(make(model), DATES, n=8, seed=1)).all()


@pytest.mark.parametrize(("kind", "arguments"), MODELS)
def test_a_model_with_each_parameter_at_an_extreme(kind, arguments):
    for name in arguments:
        for value in (0, 1e-300, 1e300):
            with finite_or_refused():
                model = kind(**arguments | {name: value})
                assert_finite(rq.price(make(PRODUCTS[0]), model, n=32, replicates=4, seed=1))


def test_forwards_that_overflow_have_no_analytic_value():
    spread = rq.Basket("call", strike=100, expiry=1e12, weights=[1, -0.5])
    with pytest.raises(ValueError, match="overflow"):
        rq.analytic(spread, make(MODELS[2]))


PRICING = {"product": make(PRODUCTS[2]), "model": make(MODELS[0]), "seed": 1}
SMALL = {"n": 32, "replicates": 4}
STUDY = PRICING | SMALL | {"methods": {"bridge": rq.Method()}}
ESTIMATORS = [
    (rq.price, PRICING | SMALL),
    (rq.price, PRICING | {"abs_tol": 0.1, "max_paths": 2**14}),
    (rq.integrate, SMALL | {"f": lambda x: x.sum(axis=1), "d": 3, "seed": 1}),
    (rq.compare, STUDY),
    (rq.convergence, STUDY | {"n": [16, 32]}),
    (rq.effective_dimension, PRICING | {"method": rq.Method(), "n": 32}),
    (rq.simulate, {"model": PRICING["model"], "times": DATES, "n": 8}),
    (rq.Sobol(3).points, {"n": 8}),
    (rq.Halton(3).normals, {"n": 8}),
    *((kind, {"d": 3}) for kind in (rq.Sobol, rq.Faure, rq.Halton, rq.Lattice, rq.Random)),
    (rq.DigitalNet, {"matrices": np.eye(4, dtype=int)[None]}),
    (rq.discrepancy, {"points": [[0.1, 0.2], [0.7, 0.5]]}),
    (rq.Method, {}),
    (rq.Curve, {"times": [1, 2], "values": [0.1, 0.2]}),
    (rq.grid, {"expiry": 1, "count": 4}),
    (rq.year_fractions, {"dates": ["2027-03-01"], "today": "2027-01-01"}),
    (rq.spot, {"times": DATES}),
    (rq.spot_between, {"start": 0, "end": 1}),
    (rq.pay, {"amount": rq.spot(1.0), "at": 1}),
    (rq.PathPayoff, {"function": np.sum, "times": DATES}),
    (rq.MortgagePool, {"monthly_payment": 1}),
    (rq.LognormalRate, {"r0": 0.007, "vol": 0.02}),
    (rq.Result.from_json, {"text": "{}"}),
]


@pytest.mark.parametrize(("function", "arguments"), ESTIMATORS + MODELS + PRODUCTS)
def test_each_argument_with_each_odd_value(function, arguments):
    for name in inspect.signature(function).parameters:
        for value in EDGES + JUNK:
            if name in ("progress", "f") and (value is True or callable(value)):
                continue
            with finite_or_refused():
                result = function(**arguments | {name: value})
                if isinstance(result, rq.Result):
                    assert_finite(result)
                elif isinstance(result, np.ndarray | float):
                    assert np.isfinite(result).all()


S = rq.spot(DATES) / 100
levels = st.sampled_from([0.85, 1.0, 1.1])
observables = st.sampled_from(
    [S[0], S[-1], S.mean(), S.geometric_mean(), S.min(), S.max(), S[2] / S[0], S.sum([1, -1, 1])]
)
conditions = st.recursive(
    st.builds(lambda x, c, up: x > c if up else x <= c, observables, levels, st.booleans())
    | st.builds(lambda c: (c < S).all(), levels)
    | st.builds(lambda c: (c < S).any(), levels),
    lambda inner: st.builds(
        lambda a, b, both: a & b if both else ~a | b, inner, inner, st.booleans()
    ),
    max_leaves=3,
)
amounts = st.recursive(
    observables | conditions,
    lambda inner: st.one_of(
        st.builds(lambda a, b: a - 0.7 * b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(rq.maximum, inner, inner | levels),
        st.builds(rq.minimum, inner, inner | levels),
        st.builds(rq.where, conditions, inner, inner),
    ),
    max_leaves=4,
)


@seeded
@given(amounts, st.sampled_from([0, 3, 5, 8]), methods)
def test_no_method_moves_the_price_of_any_payoff(amount, model, method):
    """The spot keeps the payoff from being rare, where intervals mean little."""
    product, model = rq.pay(amount + S[1], at=1), make(MODELS[model])
    plain = rq.price(
        product, model, method=rq.Method(points="random"), n=1024, replicates=64, seed=1
    )
    with finite_or_refused():
        assert_agree(rq.price(product, model, method=method, n=256, replicates=32, seed=2), plain)
