"""A ladder's changes are paired, and their intervals hold."""

import concurrent.futures
import pickle

import numpy as np
import pandas as pd
import pytest
import rqmc as rq
from agreement import assert_near, reach
from repricing import ASIAN, BARRIER, CALL, DIGITAL, FLAT, HESTON, NOTE, THREE, TRADES

SPOTS = {spot: FLAT.replace(spot=spot) for spot in (80, 99, 100, 101, 120)}


def test_each_entry_is_that_models_price():
    pricer = rq.Pricer(ASIAN, FLAT, greeks=["delta"], seed=1)
    ladder = pricer.scenarios(SPOTS, n=256)
    assert list(ladder) == list(ladder.changes) == list(SPOTS)
    assert ladder.base == pricer.price(n=256)
    for key, model in SPOTS.items():
        assert ladder[key] == pricer.price(model, n=256)
        assert ladder.changes[key].value == pytest.approx(ladder[key].value - ladder.base.value)
    assert ladder.changes[100].interval == (0, 0)
    listed = pricer.scenarios(list(SPOTS.values()), n=256)
    assert (listed[1], listed.changes[-1]) == (ladder[99], ladder.changes[120])
    assert pricer.scenarios(pd.Series(SPOTS), n=256)[99] == ladder[99]
    assert pickle.loads(pickle.dumps(ladder)) == ladder
    with pytest.raises(KeyError, match="90 is not among the scenarios"):
        ladder[90]


def test_a_change_is_far_sharper_than_the_prices():
    pricer = rq.Pricer(ASIAN, HESTON, seed=1)
    ladder = pricer.scenarios([HESTON.replace(spot=100.1), HESTON.replace(v0=0.0401)], n=1024)
    assert all(reach(change) < reach(ladder.base) / 20 for change in ladder.changes)


@pytest.mark.parametrize("method", ["auto", rq.Method(), rq.Method(points="random")], ids=str)
@pytest.mark.parametrize("product", [CALL, DIGITAL, BARRIER], ids=lambda p: type(p).__name__)
def test_the_intervals_of_changes_hold(product, method):
    moves = [{"spot": 100.001}, {"spot": 101}, {"spot": 84}, {"vol": 0.26}, {"vol": 0}]
    models = [FLAT.replace(**move) for move in moves]
    exact = np.array([rq.analytic(product, m) for m in models]) - rq.analytic(product, FLAT)
    held = np.zeros(len(models))
    for seed in range(100):
        changes = (
            rq.Pricer(product, FLAT, method=method, seed=seed).scenarios(models, n=256).changes
        )
        low, high = np.array([change.interval for change in changes]).T
        held += (low <= exact) & (exact <= high)
    assert held.min() >= 88  # 3.2 standard deviations below 95


def test_models_of_other_kinds():
    ladder = rq.Pricer(CALL, FLAT, seed=1).scenarios({"heston": HESTON})
    exact = rq.analytic(CALL, HESTON) - rq.analytic(CALL, FLAT)
    assert_near(ladder.changes["heston"], exact, 0.01, precision=0.1)


def test_a_book_has_each_trades_change():
    book = {"call": CALL, "barrier": BARRIER}
    ladder = rq.Pricer(book, FLAT, seed=1).scenarios(SPOTS)
    exact = [rq.analytic(own, SPOTS[120]) - rq.analytic(own, FLAT) for own in book.values()]
    assert_near(ladder.trade_changes[120], exact, precision=0.01)
    assert_near(ladder.changes[120], sum(exact), precision=0.01)
    assert_near(ladder[80]["barrier"], 0, precision=1e-9)


def test_a_tolerance_is_met_by_each_on_the_same_points():
    ladder = rq.Pricer(ASIAN, FLAT, seed=1).scenarios(SPOTS, abs_tol=2e-5)
    assert len({result.n for result in ladder.values()}) == 1
    assert all(result.converged and reach(result) <= 4e-5 for result in ladder.values())


def test_an_executor_keeps_the_bits():
    pricer = TRADES["book"].pricer()
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        assert pricer.scenarios(SPOTS, n=256, executor=pool) == pricer.scenarios(SPOTS, n=256)


def test_bumped_models_share_one_method():
    models = [THREE.replace(vol=np.add(THREE.vol, h)) for h in (-0.1, -0.01, 0.01, 0.3)]
    pricer = rq.Pricer(NOTE, THREE, seed=1)
    assert {result.method for result in pricer.scenarios(models, n=256)} == {pricer.method}


def test_the_table_and_the_plot(pyplot):
    pricer = rq.Pricer(ASIAN, FLAT, greeks=["delta"], seed=1)
    ladder = pricer.scenarios(SPOTS, n=256)
    frame = ladder.to_pandas()
    assert list(frame.index) == list(SPOTS)
    assert frame.loc[120, "change"] == ladder.changes[120].value
    assert frame.loc[80, "delta"] == ladder[80].greeks["delta"].value
    assert "change" in str(ladder) and "<table" in ladder._repr_html_()
    drawn = [line.get_xydata().tolist() for line in ladder.plot().lines]
    assert frame["change"].reset_index().to_numpy().tolist() in drawn
    ax = pricer.scenarios({"down": SPOTS[80], "up": SPOTS[120]}, n=64).plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["down", "up"]


def test_what_is_wrong_names_its_scenario():
    pricer = rq.Pricer(NOTE, THREE, seed=1)
    for models, error, words in [
        (THREE, TypeError, "models must be a list or a dict"),
        ([], ValueError, "models must be at least one"),
        ({"up": 101}, TypeError, r"models\['up'\] must be a model"),
        ({"one": FLAT}, ValueError, "scenario 'one': "),
    ]:
        with pytest.raises(error, match=words):
            pricer.scenarios(models)
    with pytest.warns(rq.AccuracyWarning, match="scenario 'far': "):
        rq.Pricer(CALL, FLAT, method=rq.Method()).scenarios({"far": FLAT.replace(spot=1)}, n=64)


def test_a_continuous_lookback_is_paired():
    lookback, other = TRADES["lookback"].product, FLAT.replace(spot=100.001)
    ladder = rq.Pricer(lookback, FLAT, seed=1).scenarios([other])
    exact = rq.analytic(lookback, other) - rq.analytic(lookback, FLAT)
    assert_near(ladder.changes[0], exact, precision=reach(ladder.base) / 10)
