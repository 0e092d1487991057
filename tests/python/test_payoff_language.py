"""Every operator and observable, against NumPy on the same paths."""

import functools
import operator

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, assert_same_on_paths, paths, price

TIMES = np.array([0.1, 0.25, 0.3, 0.6, 0.75, 1.0])
WEIGHTS = np.array([1, -2, 3, 0.5, 0, 4])
DISCOUNTS = np.exp(-0.05 * TIMES)
S = rq.spot(TIMES)
UNSORTED = rq.spot([1, 0.5])
LINEAR = rq.BlackScholes(spot=100, vol=0.2, rate=0.05, scheme="euler", max_step=0.5)

# Each is written once, and runs on an expression with m = rq and on one path with m = np.
PAYOFFS = [
    "s[0] + s[-1] - s[2] * s[3] / s[4]",
    "(1 + s[1]) * (200 - s[2]) * (3 / s[3]) * (2 * -s[4]) + +s[0]",
    "s[1] ** 2 + s[2] ** 0.5 + s[3] ** -1.5 + s[4] ** 0 + s[5] ** 1",
    "(s[1] - 100) ** 3 + 1.01 ** s[2] + s[3] ** (s[4] / 100) + (s[5] + 1) ** 0.5",
    "abs(s - 100).sum()",
    "m.exp(s / 100).mean() + m.log(s).sum() + m.log(s + 1)[2]",
    "m.log(m.exp(s[0] / 50) * 3) + m.exp(m.log(s[1]))",
    "m.maximum(s, 100).sum() + m.minimum(105, s).mean() + m.maximum(s[1:], s[:-1]).min()",
    "m.where(s > 100, s, 2 * s[0]).sum() + m.where(s[1] < 100, 1, 2)",
    "m.where(s > 100, m.log(s - 100), 0).sum()",
    "(s < 100).sum() + 2 * (s <= s[2]).sum() + 4 * (s >= s[2]).sum() + 8 * (s > s[2]).sum()",
    "(s == s.max()).sum() + 2 * (s != s[0]).sum() + 4 * ((s[0] > 100) == True)",
    "((s > 90) & (s < 110)).sum() + 10 * ((s < 95) | (s > 105)).sum()",
    "(~(s > 100)).sum() + 10 * ((s > 95) ^ (s > 105)).sum() + 100 * (~~(s > 100)).sum()",
    "1 * (s > 110).any() + 2 * (s > 95).all() + 4 * (s[0] > 100).any()",
    "((s > 100) & (w > 0)).sum() + (True & (s > 100)).mean() + m.where(w > 0, s, 0).sum()",
    "s.min() + 2 * s.max() + (-s).max() + (-2 * s).min() + (1 / s).max() + (s / 100).prod()",
    "(s[1:] / s[:-1]).max() + (m.log(s[1:] / s[:-1]) ** 2).sum()",
    "s[::2].mean() + s[::-1][0] + s[[4, 1, 1]].sum() + (s + 1)[w > 0].mean() + (s * s)[-2]",
    "(s * w).sum() + (w - s).max() + (w * s > 100).sum() + (s + list(w))[3]",
    "(s - s.mean()).max() + (s / s[0]).min()",
    "(s.cumsum() * w).sum() + (s / 100).cumprod()[3] + (s > 100).cumsum().max()",
    "np.sqrt(s).sum() + np.maximum(s[0], 100) + np.abs(s[1] - 100) + np.square(s[2])",
    "np.logical_and(s > 90, np.logical_not(s > 110)).sum() + np.float64(2) * s[0]",
    "sum(s) + len(s) + (s - s).sum() + (0 * s).max() + (s * 0 + 1).sum()",
]


@pytest.mark.parametrize("model", [MARKET, LINEAR], ids=["log", "linear"])
@pytest.mark.parametrize("text", PAYOFFS)
def test_operators(text, model):
    payoff = eval(f"lambda s, m: {text}", {"np": np, "w": WEIGHTS})
    with np.errstate(invalid="ignore"):
        values = [payoff(path, np) for path in paths(model, TIMES, n=64)]
    # The second product keeps every date on the grid.
    book = price([rq.pay(payoff(S, rq), at=1), rq.pay(S.mean(), at=1)], model, n=64)
    assert book[0].estimates[0] == pytest.approx(np.mean(values) * DISCOUNTS[-1], rel=1e-11)


@pytest.mark.parametrize(
    ("amount", "reference"),
    [
        (S.geometric_mean(), lambda s: np.exp(np.log(s).mean(1))),
        ((S + 5).geometric_mean(), lambda s: np.exp(np.log(s + 5).mean(1))),
        (S.sum(WEIGHTS), lambda s: s @ WEIGHTS),
        ((S > 100).sum(WEIGHTS), lambda s: (s > 100) @ WEIGHTS),
        ((S.cummax() - S).max(), lambda s: (np.maximum.accumulate(s, 1) - s).max(1)),
        (S.cummin().mean(), lambda s: np.minimum.accumulate(s, 1).mean(1)),
        (rq.maximum(*S, 110), lambda s: np.maximum(s.max(1), 110)),
        (rq.spot(TIMES[[5, 0, 0, 1, 2, 3, 4]]).sum(), lambda s: s.sum(1) + s[:, 0]),
    ],
)
def test_observables(amount, reference):
    assert_same_on_paths(
        rq.pay(amount, at=2), MARKET, reference(paths(MARKET, TIMES)) * np.exp(-0.1)
    )


def test_several_assets():
    model = rq.BlackScholes(spot=[100, 50], vol=[0.2, 0.4], correlation=0.5)
    s = paths(model, TIMES)
    worst = rq.minimum(S, 2 * rq.spot(TIMES, asset=1)).mean()
    assert_same_on_paths(rq.pay(worst, at=1), model, np.minimum(s[..., 0], 2 * s[..., 1]).mean(1))


def test_a_series_is_paid_date_by_date():
    expected = np.maximum(paths(MARKET, TIMES) - 100, 0) @ (DISCOUNTS * np.exp(-0.005))
    assert_same_on_paths(rq.pay(rq.maximum(S - 100, 0), at=TIMES + 0.1), MARKET, expected)


@pytest.mark.parametrize(
    "event",
    [lambda s: s < 95, lambda s: (s < 90) | (s > 112), lambda s: (s > 105) & (s < 110)],
    ids=["single", "double", "band"],
)
@pytest.mark.parametrize("amount", [lambda s: 5, lambda s: s, lambda s: WEIGHTS])
def test_first_date(event, amount):
    s = paths(MARKET, TIMES)
    first = event(s) & (np.cumsum(event(s), axis=1) == 1)
    product = rq.pay(amount(S), at=rq.first_time(event(S)))
    assert_same_on_paths(product, MARKET, (first * amount(s)) @ DISCOUNTS)


def test_products_add_and_scale():
    a, b = rq.pay(S.mean(), at=1), rq.European("put", strike=100, expiry=1)
    book = price([a, b, np.float64(2) * a - b / 4 + -a, sum([a, b, b])], n=64)
    x, y, mixed, summed = (result.estimates for result in book)
    np.testing.assert_allclose([mixed, summed], [x - y / 4, x + 2 * y], rtol=1e-13)
    np.testing.assert_allclose(book.total.estimates, x + y + mixed + summed, rtol=1e-13)
    assert list(book.to_pandas()["value"]) == [result.value for result in book]


def test_deep_and_long_expressions():
    s = paths(MARKET, TIMES)
    deep, expected = S.mean(), s.mean(1)
    for k in range(3000):
        deep, expected = 0.999 * deep + S[k % 6] / 1000, 0.999 * expected + s[:, k % 6] / 1000
    assert_same_on_paths(rq.pay(deep, at=1), MARKET, expected * DISCOUNTS[-1])
    assert len(repr(deep)) < 300
    strip = sum(rq.pay(rq.maximum(S.mean() - k / 5, 0), at=1) for k in range(1000))
    expected = np.maximum(s.mean(1)[:, None] - np.arange(1000) / 5, 0).sum(1)
    assert_same_on_paths(strip, MARKET, expected * DISCOUNTS[-1])
    parity = functools.reduce(operator.ne, [*(S > 100)] * 7)
    assert_same_on_paths(rq.pay(parity, at=1), MARKET, (s > 100).sum(1) % 2 * DISCOUNTS[-1])


W = rq.spot_between(0, 1)


@pytest.mark.parametrize(
    ("error", "message", "misuse"),
    [
        (TypeError, "no truth value", lambda: 90 < S[0] < 110),
        (TypeError, "no truth value", lambda: max(S[0] - 100, 0)),
        (TypeError, "no truth value", lambda: bool(S[0] == 100)),
        (TypeError, "no truth value", lambda: 80 < W < 120),
        (TypeError, "must be a condition", lambda: S > 90 & S),
        (TypeError, "must be a condition", lambda: rq.where(S, 1, 0)),
        (TypeError, "must be a condition", lambda: rq.first_time(S)),
        (TypeError, "needs a series", lambda: S[0].mean()),
        (TypeError, "needs a series", lambda: list(S[0])),
        (TypeError, "an operand must be", lambda: S + "1"),
        (TypeError, "use rq.where", lambda: S[S > 100]),
        (TypeError, "inside rq.pay", lambda: price(S[0])),
        (TypeError, r"use .any\(\) or .all\(\)", lambda: (W > 80) & (S[0] > 80)),
        (TypeError, r"needs .any\(\) or .all\(\)", lambda: rq.pay(W > 80, at=1)),
        (IndexError, "among 6 dates; got 6", lambda: S[6]),
        (ValueError, "some dates", lambda: S[3:3]),
        (ValueError, "of one length", lambda: S[1:] + S),
        (ValueError, "one for each of 6 dates; got 2", lambda: S.sum([1, 2])),
        (ValueError, "listed in order", lambda: rq.spot([1, 0.5]).sum([1, 2])),
        (ValueError, "must be finite; got nan", lambda: S + np.nan),
        (ValueError, "two or more", lambda: rq.maximum(S)),
        (ValueError, "a single value", lambda: rq.pay(S, at=1)),
        (ValueError, "a single value", lambda: W < S),
        (ValueError, "at must be at or after", lambda: rq.pay(S[-1], at=0.5)),
        (ValueError, "at must be at or after", lambda: rq.pay(W.max(), at=0.5)),
        (ValueError, "at must be at or after", lambda: rq.pay(S - S.mean(), at=TIMES)),
        (ValueError, "amount must be known", lambda: rq.pay(S[-1], at=rq.first_time(S < 90))),
        (ValueError, "amount must be known", lambda: rq.pay(S[1:], at=rq.first_time(S[:-1] < 90))),
        (ValueError, "amount must be known", lambda: rq.pay(W.max(), at=rq.first_time(W < 90))),
        (ValueError, "condition .* must be known", lambda: rq.first_time(S.max() <= S)),
        (ValueError, "level .* must be known", lambda: rq.first_time(S[0] > W)),
        (ValueError, "in order", lambda: rq.first_time(S[::-1] < 90)),
        (ValueError, "listed in order", lambda: rq.pay(UNSORTED, at=[2, 1])),
        (ValueError, "listed in order", lambda: rq.where([True, False], UNSORTED, 0)),
        (ValueError, "listed in order", lambda: (UNSORTED > 90) & [True, False]),
        (ValueError, "listed in order", lambda: rq.pay([2, 1], at=rq.first_time(UNSORTED > 90))),
        (ValueError, "one window", lambda: (W > 80) & (rq.spot_between(0, 2) < 120)),
        (ValueError, "asset must be below", lambda: price(rq.pay(rq.spot(1, asset=1), at=1))),
        (ValueError, "must be finite", lambda: price(rq.pay(rq.log(S[0] - 100), at=1))),
        (ValueError, "must be finite", lambda: price(rq.pay(rq.log(S[0] - 100) > 0, at=1))),
    ],
)
def test_misuse_is_refused(error, message, misuse):
    with pytest.raises(error, match=message):
        misuse()
