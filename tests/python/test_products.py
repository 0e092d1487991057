"""Each built-in product against its terms, evaluated in NumPy on the same paths."""

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, assert_agrees, assert_same_on_paths, black, paths, price

DATES = [0.2, 0.5, 0.8]
LATE = {"expiry": 1.0, "payment": 1.5}
DISCOUNT = np.exp(-0.075)
SEEN, FINAL = np.hsplit(paths(MARKET, [*DATES, 1.0]), [3])
FINAL = FINAL[:, 0]
KEEP_DATES = rq.pay(rq.spot([*DATES, 1.0]).mean(), at=1)
ASSETS = rq.BlackScholes(spot=[100, 90, 110], vol=[0.2, 0.3, 0.25], rate=0.05, correlation=0.4)
both_kinds = pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])


def assert_pays(product, values):
    first = price([product, KEEP_DATES], n=256)[0].estimates[0]
    assert first == pytest.approx(np.mean(values), rel=1e-11)


@both_kinds
def test_european_and_digital(kind, sign):
    gain = sign * (FINAL - 103)
    assert_pays(rq.European(kind, strike=103, **LATE), DISCOUNT * np.maximum(gain, 0))
    assert_pays(rq.Digital(kind, strike=103, cash=7, **LATE), DISCOUNT * 7 * (gain > 0))
    assert_pays(rq.Digital(kind, strike=103, pays="asset", **LATE), DISCOUNT * FINAL * (gain > 0))


@both_kinds
@pytest.mark.parametrize("strike", [101, None])
@pytest.mark.parametrize("past", [(), (95, 108)])
@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
@pytest.mark.parametrize("columns", [[0, 1, 2], [2, 0, 2, 1]], ids=["sorted", "repeated"])
def test_asians(kind, sign, strike, past, average, columns):
    fixed = np.hstack([np.tile(past, (256, 1)), SEEN[:, columns]])
    mean = fixed.mean(1) if average == "arithmetic" else np.exp(np.log(fixed).mean(1))
    gain = sign * (FINAL - mean if strike is None else mean - strike)
    terms = {"strike": strike, "past_fixings": past, "average": average, **LATE}
    terms["fixings"] = np.array(DATES)[columns]
    assert_pays(rq.Asian(kind, **terms), DISCOUNT * np.maximum(gain, 0))
    assert_pays(rq.DigitalAsian(kind, cash=3, **terms), DISCOUNT * 3 * (gain > 0))


@both_kinds
@pytest.mark.parametrize(("lower", "upper"), [(95, None), (None, 101), (90, 115), (102, None)])
def test_barriers_and_touches(kind, sign, lower, upper):
    hits = ((lower or 0) >= SEEN) | ((upper or np.inf) <= SEEN)
    hit = hits.any(1)
    at_hit = hit * np.exp(-0.05 * np.array(DATES))[hits.argmax(1)]
    vanilla = DISCOUNT * np.maximum(sign * (FINAL - 101), 0)
    levels = {"lower": lower, "upper": upper, "monitoring": DATES, **LATE}
    terms = {"strike": 101, "rebate": 2, **levels}
    assert_pays(rq.Barrier(kind, knock="in", **terms), np.where(hit, vanilla, 2 * DISCOUNT))
    assert_pays(rq.Barrier(kind, knock="out", **terms), np.where(hit, 2 * DISCOUNT, vanilla))
    assert_pays(
        rq.Barrier(kind, knock="out", rebate_paid="hit", **terms), ~hit * vanilla + 2 * at_hit
    )
    assert_pays(rq.Touch(knock="in", cash=3, **levels), 3 * DISCOUNT * hit)
    assert_pays(rq.Touch(knock="out", **levels), DISCOUNT * ~hit)
    assert_pays(rq.Touch(knock="in", cash_paid="hit", **levels), at_hit)


@both_kinds
@pytest.mark.parametrize("running", [None, 97, 104])
def test_lookbacks(kind, sign, running):
    seen = SEEN if running is None else np.column_stack([SEEN, np.full(256, running)])
    terms = {"monitoring": DATES, "running": running, **LATE}
    best, worst = (sign * seen).max(1), (sign * seen).min(1)
    assert_pays(rq.Lookback(kind, strike=100, **terms), DISCOUNT * np.maximum(best - sign * 100, 0))
    assert_pays(
        rq.Lookback(kind, strike=None, **terms), DISCOUNT * np.maximum(sign * FINAL - worst, 0)
    )


@both_kinds
def test_baskets_and_rainbows(kind, sign):
    s = paths(ASSETS, [1.0])[:, 0]
    for product, gain in [
        (rq.Basket(kind, strike=-5, weights=[1, 1, -2], **LATE), s @ [1, 1, -2] + 5),
        (rq.Rainbow(kind, strike=105, of="max", **LATE), s.max(1) - 105),
        (rq.Rainbow(kind, strike=90, of="min", **LATE), s.min(1) - 90),
    ]:
        assert_same_on_paths(product, ASSETS, DISCOUNT * np.maximum(sign * gain, 0))


def test_a_spread_is_margrabes_option():
    result = price(rq.Basket("call", strike=0, expiry=1, weights=[1, -1, 0]), ASSETS)
    assert_agrees(result, black(100, 90, 0.04 + 0.09 - 0.8 * 0.06), within=3e-3)


def test_perfectly_correlated_twins_are_one_asset():
    twins = rq.BlackScholes(spot=[100, 100], vol=0.2, rate=0.05, correlation=1)
    result = price(rq.Basket("call", strike=100, expiry=1, weights=[0.5, 0.5]), twins)
    assert_agrees(result, 10.4505836, within=1e-3)


@pytest.mark.parametrize("start", [[], [0.0]], ids=["forward", "today"])
def test_cliquet(start):
    s = np.hstack([np.full((256, len(start)), 100), SEEN])
    total = np.clip(np.clip(s[:, 1:] / s[:, :-1] - 1, -0.05, 0.08).sum(1), 0.01, 0.12)
    limits = {"local_floor": -0.05, "local_cap": 0.08, "global_floor": 0.01, "global_cap": 0.12}
    cliquet = rq.Cliquet(resets=start + DATES, notional=50, payment=1.5, **limits)
    assert_pays(cliquet, DISCOUNT * 50 * total)


def autocall(performance, times, levels, coupon_level, knock_in, memory):
    value, missed = 0.0, 0
    for worst, time, level in zip(performance, times, levels, strict=True):
        discount = np.exp(-0.05 * time)
        if worst >= (level if coupon_level is None else coupon_level):
            value, missed = value + discount * 0.04 * (1 + memory * missed), 0
        else:
            missed += 1
        if worst >= level:
            return value + discount
    return value + discount * (worst if knock_in is not None and worst < knock_in else 1)


@pytest.mark.parametrize("memory", [False, True])
@pytest.mark.parametrize("knock_in", [None, 0.8])
@pytest.mark.parametrize("coupon_level", [None, 0.85, 0.97, 1.05])
@pytest.mark.parametrize("levels", [[1.0], [1.0, 0.97, 0.95, 0.9]], ids=["flat", "falling"])
def test_autocallable(levels, coupon_level, knock_in, memory):
    times, initial = [0.5, 1, 1.5, 2], [95, 90, 105]
    terms = {"coupon_level": coupon_level, "knock_in": knock_in, "memory": memory}
    note = rq.Autocallable(
        observations=times,
        initial=initial,
        call_level=levels,
        coupon=0.04,
        notional=100,
        payment=2.1,
        **terms,
    )
    worst = (paths(ASSETS, times) / initial).min(2)
    values = [autocall(row, [0.5, 1, 1.5, 2.1], np.resize(levels, 4), **terms) for row in worst]
    assert_same_on_paths(note, ASSETS, 100 * np.array(values))


@pytest.mark.parametrize("memory", [False, True])
@pytest.mark.parametrize("strike", [0.7, 1, 1.1])
@pytest.mark.parametrize("watched", [None, [0.25, 0.75, 1, 1.75]], ids=["at the end", "on dates"])
def test_a_whole_term_sheet(watched, strike, memory):
    times, payments, initial = [0.5, 1, 1.5, 2], [0.6, 1.1, 1.5, 2.3], [95, 90, 105]
    calls, barriers, coupons = [None, 1, np.inf, 0.9], [0.8, 1.05, 0.9, 0.7], [1, 2, 3, 4]
    note = rq.Autocallable(
        observations=times,
        payments=payments,
        initial=initial,
        call_level=calls,
        coupon=np.divide(coupons, 100),
        coupon_level=barriers,
        knock_in=0.8,
        knock_in_monitoring=watched,
        strike=strike,
        memory=memory,
    )
    dates = sorted({*times, *(watched or ())})

    def value(row):
        worst, total, owed = dict(zip(dates, row, strict=True)), 0.0, 0.0
        for k, time in enumerate(times):
            discount, owed = np.exp(-0.05 * payments[k]), memory * owed + coupons[k] / 100
            if worst[time] >= barriers[k]:
                total, owed = total + discount * owed, 0.0
            if worst[time] >= (calls[k] or np.inf):
                return total + discount
        is_in = min(worst[time] for time in watched or [2]) < 0.8
        return total + discount * (min(1, worst[2] / strike) if is_in else 1)

    assert_same_on_paths(note, ASSETS, list(map(value, (paths(ASSETS, dates) / initial).min(2))))


def test_mortgage_pool():
    model, months = rq.LognormalRate(r0=0.006, vol=0.2), 24
    rates = paths(model, np.arange(months + 1) / 12)
    value, outstanding, discount = 0.0, 1.0, 1.0
    for k in range(1, months + 1):
        prepaying = 0.24 + 0.134 * np.arctan(12.72 - 261.17 * rates[:, k])
        annuity = np.sum(1.006 ** -np.arange(months - k + 1.0))
        discount = discount / (1 + rates[:, k - 1])
        value = value + discount * outstanding * (1 - prepaying + prepaying * annuity)
        outstanding = outstanding * (1 - prepaying)
    assert_same_on_paths(rq.MortgagePool(monthly_payment=2000, months=months), model, 2000 * value)


@pytest.mark.parametrize(("first", "expected"), [(1, 7.4340), (0, 6.9030)])
def test_time_zero_counts_only_if_listed(first, expected):
    option = rq.Asian("call", strike=120, fixings=np.arange(first, 14) / 52)
    result = price(option, rq.BlackScholes(spot=120, vol=0.5, rate=0.02))
    assert_agrees(result, expected, within=2e-3, bias=1e-4)


@pytest.mark.parametrize(("payment", "expected"), [(None, 2.5180158), (1, 2.4558458)])
def test_a_seasoned_geometric_asian(payment, expected):
    terms = {"fixings": [0.25, 0.5], "past_fixings": [95, 105], "average": "geometric"}
    assert_agrees(
        price(rq.Asian("call", strike=100, payment=payment, **terms)), expected, within=3e-4
    )


@pytest.mark.parametrize(
    ("product", "model", "message"),
    [
        (rq.Basket("call", strike=1, expiry=1, weights=[1, 1]), ASSETS, "weights .* 3 assets"),
        (
            rq.Autocallable(observations=1, initial=[1, 1], call_level=1, coupon=0),
            ASSETS,
            "initial",
        ),
        (rq.MortgagePool(monthly_payment=1), MARKET, "model must be LognormalRate"),
        (rq.European("call", strike=1, expiry=1), rq.LognormalRate(r0=0.01, vol=0.1), "a spot"),
    ],
)
def test_a_product_that_does_not_fit_the_model_is_refused(product, model, message):
    with pytest.raises(ValueError, match=message):
        price(product, model)


def test_a_digital_average_that_ties_pays_the_put():
    today = rq.DigitalAsian("put", strike=100, fixings=[0], average="geometric")
    assert price(today).value == 1
    frozen = rq.BlackScholes(spot=100, vol=rq.Curve([0.25, 1], [0.2, 0]))
    assert rq.analytic(rq.DigitalAsian("put", strike=None, fixings=[0.5, 1, 1]), frozen) == 1
