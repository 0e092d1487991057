"""`rq.multilevel` from outside: its error, its limits, and its result."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from scipy import integrate

MARKET = {"spot": 100, "rate": 0.05}
YEAR = {"strike": 100, "expiry": 1}
EXACT = rq.BlackScholes(**MARKET, vol=0.2)
MILSTEIN = rq.BlackScholes(**MARKET, vol=0.2, scheme="milstein")
EULER = rq.BlackScholes(**MARKET, vol=0.2, scheme="euler")
STILL = rq.BlackScholes(**MARKET, vol=0, scheme="euler")
HESTON = rq.Heston(**MARKET, v0=0.04, kappa=2, theta=0.04, xi=0.2, rho=-0.5)
CALL, DIGITAL = rq.European("call", **YEAR), rq.Digital("call", **YEAR, cash=20)
LOOKBACK = rq.Lookback("call", strike=None, expiry=1, monitoring="continuous")
BARRIER = rq.Barrier("call", **YEAR, knock="out", lower=85, monitoring="continuous")
ASIAN = rq.Asian("call", **YEAR, fixings="continuous", average="geometric")


def stiff_drift(t, x):
    return -x - x**3


def unit(t, x):
    return 1.0


def stiff_step(t, x):
    return 0.5 / (1 + x * x)


STIFF = rq.SDE(spot=5, drift=stiff_drift, diffusion=unit)
SQUARE = rq.pay(rq.spot(5) ** 2, at=5)


@pytest.mark.parametrize("points", ["sobol", "random"])
@pytest.mark.parametrize(
    ("product", "model"),
    [*((p, MILSTEIN) for p in (CALL, LOOKBACK, BARRIER, ASIAN, DIGITAL)), (CALL, HESTON)],
    ids=["call", "lookback", "barrier", "asian", "digital", "heston"],
)
def test_the_true_error_is_within_the_request(product, model, points):
    exact = rq.analytic(product, EXACT if model is MILSTEIN else model)
    runs = [rq.multilevel(product, model, rmse=0.05, points=points, seed=s) for s in range(40)]
    assert all(run.converged for run in runs)
    assert math.sqrt(np.mean([(run.value - exact) ** 2 for run in runs])) <= 0.05
    assert sum(run.interval[0] < exact < run.interval[1] for run in runs) >= 34


@pytest.mark.parametrize("points", ["sobol", "random"])
def test_jumps_that_few_pairs_of_paths_straddle_are_not_missed(points):
    product = rq.Barrier("call", **YEAR, knock="out", upper=130, monitoring=rq.grid(1, 12))
    exact = rq.price(product, EXACT, n=2**14, seed=1).value
    runs = [rq.multilevel(product, MILSTEIN, rmse=0.02, points=points, seed=s) for s in range(30)]
    assert math.sqrt(np.mean([(run.value - exact) ** 2 for run in runs])) <= 0.02


def test_first_corrections_that_happen_to_be_small_do_not_end_the_run():
    digital = rq.PathPayoff(lambda paths: 1.0 * (paths[:, 0] > 100), times=[1])
    values = [rq.multilevel(digital, MILSTEIN, rmse=1e-3, seed=seed).value for seed in range(20)]
    assert math.sqrt(np.mean((np.array(values) - 0.5323248) ** 2)) <= 1e-3


def test_sobol_points_cost_far_less():
    sobol, random = (
        rq.multilevel(CALL, MILSTEIN, rmse=0.01, points=points, seed=1)
        for points in ("sobol", "random")
    )
    assert random.cost > 10 * sobol.cost


def test_milstein_monte_carlo_costs_one_over_the_error_squared():
    coarse, fine = (
        rq.multilevel(CALL, MILSTEIN, rmse=rmse, points="random", seed=1).cost * rmse**2
        for rmse in (0.05, 0.005)
    )
    assert fine == pytest.approx(coarse, rel=0.25)


def test_the_table_adds_up_and_refines_the_products_dates():
    product = rq.Asian("call", strike=100, fixings=[0.1, 0.5, 1], average="geometric")
    result = rq.multilevel(product, MILSTEIN, rmse=0.005, refinement=3, seed=1)
    levels = result.levels
    assert_near(result, rq.analytic(product, EXACT))
    assert [level.steps for level in levels] == [3 * 3**k for k in range(len(levels))]
    assert result.value == pytest.approx(sum(level.mean for level in levels))
    assert result.value == pytest.approx(result.estimates.mean())
    assert result.paths == sum(level.paths for level in levels)
    assert result.cost == 3 * levels[0].paths + sum(4 * v.steps // 3 * v.paths for v in levels[1:])
    assert (result.alpha, result.beta, result.gamma) == pytest.approx((1, 2, 1), abs=0.25)
    assert result.interval[1] - result.value > 1.96 * result.stderr + result.bias


def test_every_path_that_was_run_is_in_the_result():
    seen = []

    def payoff(paths):
        seen.append(len(paths))
        return np.maximum(paths[:, 0] - 100, 0)

    result = rq.multilevel(rq.PathPayoff(payoff, times=[1]), MILSTEIN, rmse=0.02, seed=1)
    assert sum(seen) == 2 * result.paths - result.levels[0].paths


@pytest.mark.parametrize("product", [CALL, DIGITAL, BARRIER, LOOKBACK])
def test_an_exact_scheme_needs_one_level(product):
    result = rq.multilevel(product, EXACT, rmse=0.002, seed=1)
    assert_near(result, rq.analytic(product, EXACT), precision=0.01)
    assert (len(result.levels), result.bias, result.converged) == (1, 0, True)
    assert "one level is enough" in str(result)


def test_an_exact_scheme_still_refines_a_continuous_average():
    result = rq.multilevel(ASIAN, EXACT, rmse=0.002, seed=1)
    assert_near(result, rq.analytic(ASIAN, EXACT), precision=0.01)
    assert result.alpha == pytest.approx(2, abs=0.25)


def test_a_model_with_jumps():
    model = rq.Merton(**MARKET, vol=0.2, jump_rate=1, jump_mean=-0.1, jump_vol=0.1)
    assert_near(rq.multilevel(CALL, model, rmse=0.005, seed=1), rq.analytic(CALL, model))
    average = rq.pay(rq.spot_between(0, 1).mean(), at=1)
    assert_near(rq.multilevel(average, model, rmse=0.02, seed=1), -2000 * math.expm1(-0.05))


def test_qe_runs_as_milstein_and_says_so():
    result = rq.multilevel(CALL, HESTON, rmse=0.05, seed=1)
    assert result.scheme == "milstein"
    assert "QE" in str(result)


def test_a_local_volatility_between_the_dates_is_not_missed():
    vols = [[0.1], [1.5], [0.1]]
    model = rq.LocalVol(**MARKET, times=[0.3, 0.31, 0.32], spots=[100], vols=vols)
    vol = math.sqrt(0.98 * 0.01 + 0.02 * (0.01 + 0.15 + 2.25) / 3)
    result = rq.multilevel(CALL, model, rmse=0.01, seed=1)
    assert_near(result, rq.analytic(CALL, rq.BlackScholes(**MARKET, vol=vol)))


@pytest.mark.parametrize("product", [CALL, DIGITAL, BARRIER])
def test_greeks_match_those_of_the_exact_scheme(product):
    names = ["delta", "gamma", "vega", "rho", "theta"]
    result = rq.multilevel(product, MILSTEIN, rmse=0.005, greeks=names, seed=1)
    exact = rq.price(product, EXACT, greeks=names, seed=2)
    for name in names:
        share = 0.25 if name == "gamma" else 0.05
        assert_agree(result.greeks[name], exact.greeks[name])
        assert result.greeks[name].stderr < share * abs(exact.greeks[name].value)
    assert result.value == rq.multilevel(product, MILSTEIN, rmse=0.005, seed=1).value


def test_greeks_of_several_assets():
    market = {"spot": [100, 95], "vol": [0.2, 0.3], "rate": 0.05, "correlation": 0.4}
    product = rq.pay(rq.spot(1) > rq.spot(1, asset=1), at=1)
    options = {"greeks": ["delta", "model.correlation"], "seed": 1}
    model = rq.BlackScholes(**market, scheme="milstein")
    result = rq.multilevel(product, model, rmse=3e-4, **options)
    exact = rq.price(product, rq.BlackScholes(**market), **options)
    assert_agree(result, exact)
    for name in options["greeks"]:
        assert_agree(result.greeks[name], exact.greeks[name])


def test_adaptive_steps_tame_a_stiff_drift():
    uniform = rq.SDE(spot=5, drift=stiff_drift, diffusion=unit, max_step=1 / 4)
    with pytest.raises(ValueError, match="blew up|blow up"):
        rq.multilevel(SQUARE, uniform, rmse=0.005, points="random", seed=1)
    moments = [
        integrate.quad(lambda x, k=k: x**k * math.exp(-(x**2) - x**4 / 2), -6, 6)[0] for k in (0, 2)
    ]
    result = rq.multilevel(SQUARE, STIFF, rmse=0.005, points="random", adaptive=stiff_step, seed=1)
    assert result.converged
    assert_near(result, moments[1] / moments[0], precision=0.02)


@pytest.mark.parametrize(
    ("product", "model"),
    [
        (LOOKBACK, MILSTEIN),
        (BARRIER, EULER),
        (ASIAN, MILSTEIN),
        (CALL, rq.HyperbolicLocalVol(**MARKET, nu=0.2, beta=1)),
        (CALL, rq.LocalVol(**MARKET, times=[0, 1], spots=[50, 150], vols=[[0.2, 0.2]] * 2)),
    ],
)
def test_adaptive_steps_on_the_librarys_models(product, model):
    options = {"points": "random", "adaptive": lambda t, x: 30 / (1 + abs(x)), "seed": 1}
    assert_near(rq.multilevel(product, model, rmse=0.06, **options), rq.analytic(product, EXACT))


def test_adaptive_steps_draw_a_minimum_and_a_maximum_together():
    product = rq.Touch(expiry=1, knock="out", lower=85, upper=115, monitoring="continuous")
    result = rq.multilevel(product, MILSTEIN, rmse=0.004, points="random", adaptive=unit, seed=1)
    assert_near(result, rq.analytic(product, EXACT), precision=0.02)


def test_level_0_does_not_overshoot_a_fast_pull_to_the_mean():
    model = rq.SDE(spot=1, drift=lambda t, x: -20 * x, diffusion=unit)
    result = rq.multilevel(rq.pay(rq.spot(1) ** 2, at=1), model, rmse=1e-3, max_cost=2**24, seed=1)
    assert_near(result, 1 / 40, precision=0.005)


def test_an_sdes_short_burst_of_volatility_is_seen():
    model = rq.SDE(
        spot=0, drift=lambda t, x: 0, diffusion=lambda t, x: 0.2 + 0.8 * (0.51 < t < 0.55)
    )
    result = rq.multilevel(rq.pay(rq.spot(1) ** 2, at=1), model, rmse=3e-3, seed=1)
    assert_near(result, 0.96 * 0.2**2 + 0.04, precision=0.015)


def test_a_stored_result_repeats_its_run():
    limits = {"n": 64, "min_levels": 7, "max_levels": 9, "max_cost": 10**8}
    result = rq.multilevel(CALL, MILSTEIN, rmse=0.05, **limits)
    stored = rq.Result.from_json(result.to_json())
    names = ("rmse", "refinement", "min_levels", "max_levels", "max_cost", "replicates", "seed")
    options = {name: getattr(stored, name) for name in names}
    assert rq.multilevel(CALL, MILSTEIN, n=stored.first_n, **options) == result


def test_a_long_adaptive_step_is_refined_too_and_a_drift_may_need_one_time():
    model = rq.SDE(spot=1, drift=lambda t, x: math.cos(t) * x, diffusion=lambda t, x: 0.1)
    options = {"points": "random", "adaptive": lambda t, x: 1e6, "greeks": "delta", "seed": 1}
    result = rq.multilevel(rq.pay(rq.spot(1), at=1), model, rmse=0.005, **options)
    assert_near(result, math.exp(math.sin(1)), precision=0.03)
    assert_near(result.greeks["delta"], math.exp(math.sin(1)), precision=0.03)


@pytest.mark.parametrize("points", ["sobol", "random"])
@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"max_levels": 3}, "limit of 3 levels"),
        ({"max_cost": 10**5}, "max_cost"),
        ({"max_paths": 10**4}, "max_paths"),
    ],
)
def test_a_limit_ends_the_run_with_a_warning_and_an_honest_interval(limit, message, points):
    with pytest.warns(rq.AccuracyWarning, match=message):
        result = rq.multilevel(CALL, MILSTEIN, rmse=1e-4, points=points, seed=1, **limit)
    assert not result.converged
    assert_near(result, 10.450584)
    assert result.cost <= limit.get("max_cost", math.inf)
    assert result.paths <= limit.get("max_paths", math.inf)


def test_a_rare_payoff_is_searched_for():
    product = rq.European("call", strike=210, expiry=1)
    runs = [rq.multilevel(product, MILSTEIN, rmse=3e-4, seed=seed) for seed in range(10)]
    errors = [run.value - rq.analytic(product, EXACT) for run in runs]
    assert math.sqrt(np.mean(np.square(errors))) < 1.5 * 3e-4


def test_a_payoff_that_no_path_meets_is_never_a_silent_zero():
    with pytest.warns(rq.AccuracyWarning, match="same value"):
        result = rq.multilevel(rq.European("call", strike=900, expiry=1), EULER, rmse=0.01, seed=1)
    assert not result.converged
    assert result.interval[1] > 0


def test_heavy_tails_are_reported():
    with pytest.warns(rq.AccuracyWarning, match="kurtosis"):
        result = rq.multilevel(rq.pay((rq.spot(1) / 100) ** 20, at=1), EXACT, rmse=500, seed=1)
    assert not result.converged


@pytest.mark.parametrize(
    ("product", "model", "value"),
    [
        (rq.European("call", strike=90, expiry=0), MILSTEIN, 10),
        (rq.pay(3, at=1), HESTON, 3 * math.exp(-0.05)),
        (rq.Barrier("call", **YEAR, knock="out", lower=110, monitoring="continuous"), EULER, 0),
        (CALL, STILL, -100 * math.expm1(-0.05)),
        (rq.Digital("call", strike=105.12, expiry=1), STILL, math.exp(-0.05)),
        (
            rq.pay(rq.spot(1), at=1),
            rq.SDE(spot=1, drift=lambda t, x: x, diffusion=lambda t, x: 0),
            math.e,
        ),
    ],
)
def test_a_payoff_without_noise(product, model, value):
    result = rq.multilevel(product, model, rmse=0.01, seed=1)
    assert (result.converged, result.stderr) == (True, 0)
    assert_near(result, value, 4 * np.spacing(100.0), precision=0.02)  # the rounding of the spot


RUNS = {
    "uniform": lambda **how: rq.multilevel(
        BARRIER + DIGITAL, MILSTEIN, rmse=0.03, greeks="vega", seed=1, **how
    ),
    "adaptive": lambda **how: rq.multilevel(
        SQUARE, STIFF, rmse=0.05, points="random", adaptive=stiff_step, replicates=4, seed=1, **how
    ),
}


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_the_bits_do_not_depend_on_where_it_runs(run, dask_client):
    calls = []
    local = run(threads=1)
    assert run(threads=3, progress=lambda *counts: calls.append(counts)) == local
    assert calls[-1] == (local.paths, local.paths)
    with ThreadPoolExecutor(2) as pool:
        assert run(executor=pool) == local
    assert run(executor=dask_client) == local


@pytest.mark.parametrize("model", [MILSTEIN, EXACT])
def test_the_result_is_stored_shown_and_drawn(model, pyplot):
    result = rq.multilevel(DIGITAL, model, rmse=0.02, greeks="delta")
    assert rq.multilevel(DIGITAL, model, rmse=0.02, greeks="delta", seed=result.seed) == result
    assert rq.Result.from_json(result.to_json()) == result
    with pytest.raises(ValueError, match="damaged"):
        rq.Result.from_json(result.to_json().replace('"cost": ', '"cost": null, "variance": ', 1))
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_pandas()["cost"].sum() == result.cost
    assert result._repr_html_().count("<tr>") == len(result.levels) + 1
    assert "delta" in str(result)
    figure = result.plot().figure
    figure.canvas.draw()
    assert list(figure.axes[2].lines[0].get_ydata()) == [level.paths for level in result.levels]
    ax = pyplot.subplots()[1]
    assert result.plot(ax, kind="mean") is ax
    assert ax.lines[0].get_ydata()[0] == result.levels[0].fine_mean


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"rmse": 0}, ValueError, "rmse must be positive"),
        ({"rmse": "small"}, TypeError, "rmse"),
        ({"refinement": 1}, ValueError, "refinement"),
        ({"replicates": 1}, ValueError, "replicates"),
        ({"min_levels": 5, "max_levels": 4}, ValueError, "min_levels"),
        ({"min_levels": 30, "max_levels": 40}, ValueError, "min_levels"),
        ({"max_paths": 10}, ValueError, "max_paths"),
        ({"points": rq.Sobol(randomization=None)}, ValueError, "points must be randomized"),
        ({"adaptive": unit}, ValueError, "points must be 'random'"),
        ({"adaptive": 0.1, "points": "random"}, TypeError, "adaptive"),
        ({"adaptive": lambda t, x: 0 * x, "points": "random"}, ValueError, "a positive step"),
        ({"adaptive": lambda t, x: math.nan, "points": "random"}, ValueError, "a positive step"),
        ({"adaptive": lambda t, x: [1, 2], "points": "random"}, ValueError, "of shape"),
        ({"adaptive": unit, "points": "random", "model": HESTON}, ValueError, "one state"),
        ({"product": [CALL]}, TypeError, "product"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        rq.multilevel(**{"product": CALL, "model": MILSTEIN, "rmse": 0.1, **options})


def test_a_level_that_is_integrated_to_rounding_is_known():
    model = rq.Heston(
        spot=100, rate=0.03, dividend=0.01, v0=0.04, theta=0.04, kappa=0.5, xi=0.2, rho=-0.5
    )
    digital = rq.Digital("call", strike=100, expiry=1)
    result = rq.multilevel(digital, model, rmse=0.002, seed=1)
    assert result.converged and result.paths < 2**20
    assert abs(result.value - rq.analytic(digital, model)) < 0.006
