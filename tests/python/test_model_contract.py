"""What every model of a traded asset must satisfy, under each of its schemes."""

import numpy as np
import pytest
import rqmc as rq
from pricing import assert_agrees, paths, price
from rqmc._models.base import dynamics_of

RATE, DIVIDEND = rq.Curve([0.4, 1], [0.02, 0.06]), 0.01
TERMS = {"spot": 100, "rate": RATE, "dividend": DIVIDEND, "max_step": 1 / 16}
SURFACE = {"times": [0, 1], "spots": [70, 100, 140], "vols": [[0.3, 0.2, 0.15], [0.35, 0.25, 0.2]]}
HESTON = {"v0": 0.04, "kappa": 1.5, "theta": 0.05, "xi": 0.5, "rho": -0.7}
HYPERBOLIC = {"alpha": 15, "beta": -5, "delta": 0.5, "mu": 0.1}
DATES = rq.grid(1.0, 4)


def growth(t, x):
    return ((0.02 if t < 0.4 else 0.06) - DIVIDEND) * x


def schemes(model, names, key="scheme", **terms):
    return {f"{model.__name__}-{name}": model(**TERMS | terms, **{key: name}) for name in names}


MEASURES = ["mean_correcting", "esscher"]
MODELS = {
    **schemes(rq.BlackScholes, ["exact", "euler", "milstein"], vol=rq.Curve([0.5, 1], [0.1, 0.3])),
    **schemes(rq.HyperbolicLocalVol, ["log_euler", "milstein"], nu=0.3, beta=0.5),
    **schemes(rq.LocalVol, ["log_euler", "milstein"], **SURFACE),
    **schemes(rq.Heston, ["qe", "log_euler", "milstein"], **HESTON),
    **schemes(rq.NIG, MEASURES, "measure", **HYPERBOLIC),
    **schemes(rq.GeneralizedHyperbolic, MEASURES, "measure", lam=1.5, **HYPERBOLIC),
    **schemes(
        rq.SDE,
        ["euler", "milstein"],
        drift=growth,
        diffusion=lambda t, x: 0.2 * x,
        dividend=0,
        max_step=1 / 20,
    ),
    "assets": rq.BlackScholes(**TERMS, vol=[0.2, 0.3], correlation=-0.4),
    "Merton": rq.Merton(**TERMS, vol=0.15, jump_rate=1, jump_mean=-0.1, jump_vol=0.15),
    "Kou": rq.Kou(**TERMS, vol=0.15, jump_rate=2, p_up=0.3, eta_up=12, eta_down=8),
    "Levy": rq.Levy(**TERMS, exponent=lambda u: -10 * np.log(1 + 0.014j * u + 0.002 * u * u)),
}
every_model = pytest.mark.parametrize("name", MODELS)


def discount(t):
    return np.exp(-0.02 * min(t, 0.4) - 0.06 * max(t - 0.4, 0))


def bias(name):
    """A step of the spot itself grows by 1 + (r - q) h, and Milstein's term adds O(h) too."""
    if name.startswith(("SDE", "BlackScholes-eu", "BlackScholes-mil")):
        return 100 * 0.05**2 / 2 / 16
    return 100 * 0.3**2 * 0.1 / 2 / 16 if name.endswith("milstein") else 0.0


@every_model
def test_discounted_spot_is_a_martingale(name):
    book = price([rq.pay(rq.spot(t), at=t) for t in DATES], MODELS[name])
    for t, result in zip(DATES, book, strict=True):
        assert_agrees(result, 100 * np.exp(-DIVIDEND * t), within=0.02, bias=bias(name))


@every_model
def test_a_trading_rule_gains_nothing(name):
    now, later = rq.spot(0.5), rq.spot(1.0)
    gain = rq.pay((now > 100) * later * np.exp(DIVIDEND / 2), at=1) - rq.pay(
        (now > 100) * now, at=0.5
    )
    assert_agrees(price(gain, MODELS[name]), 0, within=0.03, bias=bias(name))


@every_model
def test_put_call_parity(name):
    call, put = (rq.European(kind, strike=105, expiry=1) for kind in ("call", "put"))
    expected = 100 * np.exp(-DIVIDEND) - 105 * discount(1)
    assert_agrees(price(call - put, MODELS[name]), expected, within=0.02, bias=bias(name))


@every_model
@pytest.mark.parametrize("levels", [{"lower": 90}, {"lower": 80, "upper": 125}], ids=str)
@pytest.mark.parametrize("monitoring", [DATES, "continuous"], ids=["dates", "continuous"])
def test_in_plus_out_is_the_vanilla(name, levels, monitoring):
    terms = {"strike": 95, "expiry": 1}
    book = [
        rq.Barrier("call", knock=k, monitoring=monitoring, **terms, **levels) for k in ("in", "out")
    ]
    book.append(rq.European("call", **terms))
    if isinstance(monitoring, str) and dynamics_of(MODELS[name]).is_tabulated:
        with pytest.raises(ValueError, match="cannot monitor .* continuously.*List monitoring"):
            price(book, MODELS[name])
        return
    knocked_in, knocked_out, vanilla = (r.value for r in price(book, MODELS[name], n=128))
    assert min(knocked_in, knocked_out) > 0.05
    assert knocked_in + knocked_out == pytest.approx(vanilla, rel=1e-12)


@every_model
def test_constructions_agree(name):
    option = rq.Asian("put", strike=100, fixings=DATES)
    first, *others = (
        price(option, MODELS[name], n=2048, method=rq.Method(construction=construction))
        for construction in ("pca", "bridge", "incremental")
    )
    for other in others:
        assert other.value != first.value
        assert_agrees(other, first.value, within=0.02, bias=5 * first.stderr)


@every_model
def test_paths_start_at_the_spot(name):
    spots = paths(MODELS[name], [0.5, 0.0], n=8)
    assert np.all(spots[:, 1] == 100)
    assert len(np.unique(spots[:, 0])) == spots[:, 0].size
