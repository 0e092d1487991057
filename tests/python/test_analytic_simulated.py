"""`rq.analytic` and `rq.price` agree on contracts with random terms."""

import numpy as np
import pytest
import rqmc as rq


def curve(rng, low, high):
    return rq.Curve(np.sort(rng.uniform(0.1, 1.5, 3)), rng.uniform(low, high, 3))


def market(rng):
    return {"spot": 100, "rate": curve(rng, -0.03, 0.1), "dividend": curve(rng, 0, 0.05)}


def flat(rng):
    rate, dividend = rng.uniform(-0.05, 0.1, 2)
    return rq.BlackScholes(spot=100, vol=rng.uniform(0.1, 0.4), rate=rate, dividend=dividend)


def curved(rng):
    return rq.BlackScholes(vol=curve(rng, 0.1, 0.4), **market(rng))


def no_carry(rng):
    return rq.BlackScholes(spot=100, vol=curve(rng, 0.1, 0.4))


def two_assets(rng):
    terms = market(rng) | {"spot": [100, 95], "dividend": [curve(rng, 0, 0.05), 0.02]}
    rho = rng.choice([-1, 1, *rng.uniform(-1, 1, 3)])
    return rq.BlackScholes(
        vol=[rng.choice([0, 0.2, 0.3]), curve(rng, 0.1, 0.4)], correlation=rho, **terms
    )


def one_factor(rng):
    signs = rng.choice([-1, 1], 4)
    vols = rng.uniform(0.05, 0.5, 4)
    return rq.BlackScholes(vol=vols, correlation=np.outer(signs, signs), **market(rng))


def heston(rng):
    terms = {"v0": 0.05, "kappa": rng.uniform(0.5, 3), "theta": 0.08, "xi": 0.4}
    return rq.Heston(rho=rng.uniform(-0.9, 0.3), max_step=1 / 100, **terms, **market(rng))


def esscher(rng):
    return rq.NIG(alpha=9, beta=-3, delta=0.4, mu=0.1, measure="esscher", **market(rng))


def merton(rng):
    return rq.Merton(vol=0.1, jump_rate=2, jump_mean=-0.1, jump_vol=0.1, **market(rng))


def kou(rng):
    return rq.Kou(vol=0.1, jump_rate=3, p_up=0.3, eta_up=15, eta_down=8, **market(rng))


def pick(rng, *options):
    return options[rng.integers(len(options))]


def option(rng, *, may_float=False):
    expiry = rng.uniform(0.5, 2)
    return {
        "kind": pick(rng, "call", "put"),
        "strike": None if may_float and rng.random() < 0.5 else rng.uniform(90, 110),
        "expiry": expiry,
        "payment": expiry + pick(rng, 0, 0.7),
    }


def vanilla(rng):
    terms = option(rng)
    return pick(
        rng, rq.European(**terms), rq.Digital(cash=2, pays=pick(rng, "cash", "asset"), **terms)
    )


def asian(rng, fixings, average, *, seasoned=True):
    terms = option(rng, may_float=True)
    dates = fixings if isinstance(fixings, str) else terms["expiry"] * np.array(fixings)
    past = rng.uniform(90, 110, rng.integers(3) * seasoned)
    make = pick(rng, rq.Asian, rq.DigitalAsian)
    return make(fixings=dates, average=average, past_fixings=past, **terms)


def geometric(rng):
    return asian(rng, [0.2, 0.5, 0.5, *rng.choice([0, 0.1, 0.8, 1], 3)], "geometric")


def continuous_geometric(rng):
    return asian(rng, "continuous", "geometric", seasoned=False)


def one_open_date(rng):
    return asian(rng, pick(rng, [0, 1], [0, 1, 1]), "arithmetic")


def two_open_dates(rng):
    return asian(rng, pick(rng, [0.4, 1], [0, 0.6], [0.3, 0.3, 1]), "arithmetic")


def knocking(rng, *, continuous=True):
    terms = option(rng)
    lower, upper = rng.uniform(70, 95), rng.uniform(115, 150)
    terms |= pick(rng, {"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper})
    terms["monitoring"] = "continuous" if continuous else [0, terms["expiry"]]
    knock, timing = pick(rng, ("in", "expiry"), ("out", "expiry"), ("out", "hit"))
    if rng.random() < 0.7:
        return rq.Barrier(knock=knock, rebate=pick(rng, 0, 5), rebate_paid=timing, **terms)
    del terms["kind"], terms["strike"]
    return rq.Touch(knock="in" if knock == "out" else "out", cash_paid=timing, **terms)


def knocking_at_expiry(rng):
    return knocking(rng, continuous=False)


def lookback(rng):
    running = pick(rng, None, 92, 108)
    return rq.Lookback(monitoring="continuous", running=running, **option(rng, may_float=True))


def one_look(rng):
    terms = option(rng, may_float=True)
    dates, running = pick(rng, ([0, 1], None), ([1], 104), ([], 97), ([0.5], None))
    return rq.Lookback(monitoring=terms["expiry"] * np.array(dates), running=running, **terms)


def cliquet(rng):
    resets = pick(rng, [0, 0.3, 0.3, 1, 1.4], [0.2, 0.6, 1], [0.5, 1])
    limits = {"local_floor": pick(rng, None, -0.05), "local_cap": pick(rng, None, 0.08)}
    limits["global_floor"] = 0.01 if len(resets) == 2 else pick(rng, None, -10)
    return rq.Cliquet(resets=resets, notional=100, payment=2, **limits)


def rainbow(rng):
    return rq.Rainbow(of=pick(rng, "max", "min"), **option(rng))


def basket(rng):
    return rq.Basket(weights=pick(rng, [0.5, 0.5], [2, -1], [-1, 2]), **option(rng))


def wide_basket(rng):
    return rq.Basket(weights=rng.permutation([1, -1, 1.5, -0.5]), **option(rng))


SAMPLING = {"n": 2048, "replicates": 32, "confidence": 1 - 1e-5, "seed": 1, "threads": 1}
ON_DATES = (vanilla, geometric, one_open_date, knocking_at_expiry, one_look, cliquet)
PAIRS = [
    *((product, model) for product in ON_DATES for model in (curved, heston, esscher, merton, kou)),
    *((product, model) for product in (knocking, lookback) for model in (flat, no_carry)),
    *((product, two_assets) for product in (rainbow, basket, geometric)),
    (continuous_geometric, curved),
    (two_open_dates, curved),
    (wide_basket, one_factor),
]


@pytest.mark.filterwarnings("ignore:.*replicates tie")
@pytest.mark.parametrize(("draw_product", "draw_model"), PAIRS)
def test_simulation_agrees(draw_product, draw_model):
    """The interval, unlike the standard error, allows for replicates that are skewed or tie."""
    rng = np.random.default_rng(PAIRS.index((draw_product, draw_model)))
    for _ in range(12 if draw_model in (flat, curved, two_assets) else 3):
        product, model = draw_product(rng), draw_model(rng)
        low, high = rq.price(product, model, method=rq.Method(), **SAMPLING).interval
        value = rq.analytic(product, model)
        # Steps bias Heston's scheme and a continuous average.
        is_biased = draw_model is heston or draw_product is continuous_geometric
        slack = 1e-4 * is_biased * abs(value) + 1e-10
        assert low - slack <= value <= high + slack, (product, model)
