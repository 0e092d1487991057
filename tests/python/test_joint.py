"""Each member of a `Joint` keeps its own law, and their spots have the given correlation."""

import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from repricing import (
    ASIAN,
    BARRIER,
    BASKET,
    CALL,
    FLAT,
    HESTON,
    JOINT,
    LOCAL,
    MATRIX,
    MERTON,
    NOTE,
    PAYING,
    THREE,
)

HYPERBOLIC = rq.HyperbolicLocalVol(spot=100, nu=0.3, beta=0.5, rate=0.03)
MEMBERS = [
    HESTON,
    LOCAL.replace(**PAYING | {"discount": None}),
    HYPERBOLIC,
    FLAT,
    HESTON.replace(rho=0.5),
]


def price(product, model, **options):
    return rq.price(product, model, **{"seed": 1, "n": 2048} | options)


def lognormals(model):
    each = zip(model.names, model.spot, model.vol, strict=True)
    members = {name: rq.BlackScholes(spot=spot, vol=vol, rate=0.03) for name, spot, vol in each}
    return rq.Joint(members, correlation=model.correlation)


@pytest.mark.parametrize("product", [BASKET, NOTE, CALL.replace(asset="B")])
def test_black_scholes_members_are_black_scholes(product):
    model, greeks = THREE.replace(correlation=MATRIX), ["delta", "vega", "rho", "theta"]
    joint, expected = (price(product, own, greeks=greeks) for own in (lognormals(model), model))
    assert (joint.method, joint.steps) == (expected.method, expected.steps)
    assert joint.value == pytest.approx(expected.value, rel=1e-6)
    for name in greeks:
        assert_agree(joint.greeks[name], expected.greeks[name])
    assert joint.greeks["delta"].labels == ("A", "B", "C")


@pytest.mark.parametrize("product", [ASIAN, BARRIER])
def test_each_member_keeps_its_own_law_and_greeks(product):
    joint, greeks = rq.Joint(MEMBERS, correlation=0.6, max_step=1 / 16), ["delta", "vega", "rho"]
    book = price([product.replace(asset=k) for k in range(len(MEMBERS))], joint, greeks=greeks)
    for k, (result, member) in enumerate(zip(book, MEMBERS, strict=True)):
        alone = price(product, member.replace(max_step=1 / 16), greeks=greeks)
        assert_agree(result, alone)
        assert_agree(result.greeks["rho"], alone.greeks["rho"])
        for name in greeks[:2]:
            own = alone.greeks[name]
            assert_near(result.greeks[name], own.value * np.eye(5)[k], np.ptp(own.interval))


def test_the_spots_noises_have_the_correlation():
    joint = rq.Joint([HESTON, LOCAL, HESTON.replace(rho=0.9)], correlation=MATRIX)
    returns = np.log(rq.simulate(joint, [1e-3], n=2**14, seed=1)[:, 0])
    np.testing.assert_allclose(np.corrcoef(returns.T), MATRIX, atol=0.01)


@pytest.mark.parametrize("control", ["spot", "geometric"])
def test_controls_and_multilevel(control):
    joint = rq.Joint(MEMBERS[:3], correlation=MATRIX)
    plain = price(BASKET, joint, method=rq.Method())
    assert_agree(price(BASKET, joint, method=rq.Method(control=control)), plain)
    assert_agree(rq.multilevel(BASKET, joint, rmse=0.05, seed=1), plain)


def test_a_members_parameter_and_the_correlation():
    def value(model):
        return price(BASKET, model, method=rq.Method()).value

    joint = JOINT.replace(max_step=1 / 8)
    found = price(BASKET, joint, greeks=["model.C.theta", "model.correlation"]).greeks
    up, down = (joint.replace(C=HESTON.replace(theta=0.05 + h)) for h in (0.002, -0.002))
    assert_near(found["model.c.theta"], (value(up) - value(down)) / 0.004, 0.1, 1)
    up, down = (joint.replace(correlation=0.4 + h) for h in (0.01, -0.01))
    assert_near(found["model.correlation"], (value(up) - value(down)) / 0.02, 0.05, 0.2)


def test_one_member_that_is_read_keeps_its_methods():
    assert price(ASIAN.replace(asset="C"), JOINT) == price(ASIAN, HESTON)
    assert rq.analytic(CALL.replace(asset="C"), JOINT) == rq.analytic(CALL, HESTON)
    rainbow = rq.Rainbow("call", strike=90, expiry=1, of="min", assets=["A", "B"])
    assert rq.analytic(rainbow, lognormals(THREE)) == pytest.approx(rq.analytic(rainbow, THREE))


def test_labels_and_replace():
    frame = pd.DataFrame(MATRIX, list("ABC"), list("ABC")).loc[list("CAB"), list("BCA")]
    joint = JOINT.replace(correlation=frame)
    assert (joint.names, joint["C"], joint[0]) == (("A", "B", "C"), HESTON, LOCAL)
    assert joint == JOINT.replace(correlation=MATRIX) == pickle.loads(pickle.dumps(joint))
    assert joint.replace(models={"C": HESTON, "B": joint["B"], "A": LOCAL}) == joint
    assert joint.replace(B=FLAT.replace(max_step=0.1)).replace(B=FLAT).max_step is None
    assert rq.from_json(rq.to_json(joint)) == joint
    with pytest.raises(TypeError, match="no member or argument D"):
        joint.replace(D=FLAT)


def test_fifty_members():
    joint = rq.Joint([LOCAL, HESTON] * 25, correlation=0.3, max_step=1 / 4)
    total = rq.pay(sum(rq.spot(1, asset=k) for k in range(50)), at=1)
    assert_near(price(total, joint, n=256), 5000, precision=20)


@pytest.mark.parametrize(
    ("models", "words"),
    [
        (
            {"A": FLAT, "B": FLAT.replace(rate=0.04)},
            "discount alike, but A does so at 0.03 and B at 0.04",
        ),
        ([FLAT, FLAT.replace(discount=rq.Curve([1, 2], [0.03, 0.04]))], "discount alike"),
        ([FLAT, MERTON], r"models\[1\] must be BlackScholes with the exact scheme"),
        ([FLAT, THREE], "of one asset"),
        ([FLAT] * 51, "at most 50 assets"),
        ([], "at least one"),
    ],
)
def test_refusals(models, words):
    with pytest.raises(ValueError, match=words):
        rq.Joint(models, correlation=0.5)


def test_members_may_grow_at_their_own_rates():
    other = FLAT.replace(rate=0.06, discount=rq.Curve([1, 2], [0.03, 0.03]))
    joint = rq.Joint([LOCAL, other], correlation=0.5)
    book = price([CALL, CALL.replace(asset=1)], joint, method=rq.Method(control="geometric"))
    assert_near(book[1], rq.analytic(CALL, other), precision=0.02)


def test_the_nearest_correlation():
    """Higham's (2002) example."""
    frame = pd.DataFrame([[1, 1, 0], [1, 1, 1], [0, 1, 1]], list("ABC"), list("ABC"))
    nearest = rq.nearest_correlation(frame)
    assert [nearest.loc["A", "B"], nearest.loc["A", "C"]] == pytest.approx(
        [0.7607, 0.1573], abs=5e-5
    )
    assert JOINT.replace(correlation=nearest).correlation[0][0] == 1
    np.testing.assert_allclose(rq.nearest_correlation(MATRIX), MATRIX, atol=1e-14)
    with pytest.raises(ValueError, match="matrix must be finite"):
        rq.nearest_correlation([[1, np.nan], [np.nan, 1]])
