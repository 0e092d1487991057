"""Budgets, seeds, `integrate`, `simulate`, and `Method` and `Result` as values."""

import copy
import math
import pickle
import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, PLAIN, assert_agrees
from rqmc._frozen import unchecked

DATES = rq.grid(1.0, 4)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
CALL = rq.European("call", strike=100, expiry=1)
UNRANDOMIZED = rq.Method(randomization=None)
every_estimator = pytest.mark.parametrize(
    "estimate",
    [
        lambda **options: rq.price(ASIAN, MARKET, **{"method": PLAIN, "seed": 1} | options),
        lambda **options: rq.integrate(
            lambda u: 14 * u.max(axis=1) ** 4, 4, **{"seed": 1} | options
        ),
    ],
    ids=["price", "integrate"],
)


def half_width(result):
    return (result.interval[1] - result.interval[0]) / 2


def test_info_and_the_headers():
    info = rq.info()
    assert info["version"] == rq.__version__
    assert info["isa"] in ("baseline", "avx2", "avx512")
    assert info["threads"] >= 1
    assert (Path(rq.get_include()) / "rqmc/rqmc.hpp").is_file()


@every_estimator
def test_a_fixed_budget(estimate):
    result = estimate()
    assert (result.n, result.replicates, result.paths, result.converged) == (4096, 16, 65536, True)
    assert estimate(max_paths=10_000).paths == 8192
    fewer = estimate(replicates=np.int64(3), n=4096.0)
    np.testing.assert_array_equal(fewer.estimates, result.estimates[:3])


@every_estimator
def test_a_tolerance_extends_the_same_replicates(estimate):
    result = estimate(abs_tol=3e-3)
    assert result.converged
    assert result.n > 128
    assert 3e-3 / 8 < half_width(result) <= 3e-3
    np.testing.assert_allclose(result.estimates, estimate(n=result.n).estimates, rtol=1e-14)
    assert estimate(rel_tol=3e-3 / result.value).n == result.n
    assert estimate(abs_tol=3e-3, rel_tol=1e-12).n == estimate(abs_tol=3e-3).n


@every_estimator
def test_max_paths_ends_a_run_with_a_warning(estimate):
    with pytest.warns(rq.AccuracyWarning, match="not met within max_paths = 20,000") as caught:
        result = estimate(abs_tol=1e-9, max_paths=20_000)
    assert caught[0].filename == __file__
    assert (result.converged, result.paths) == (False, 16_384)
    assert "not converged" in str(result)


@every_estimator
def test_a_small_max_paths_still_gives_an_interval(estimate):
    result = estimate(abs_tol=1, max_paths=2048)
    assert (result.converged, result.n) == (True, 128)
    assert half_width(estimate(n=128)) * (1 - 1e-9) <= half_width(result) <= 1


@every_estimator
def test_the_default_n_fits_a_small_net(estimate):
    net = rq.DigitalNet([np.roll(np.eye(6), k, 0) for k in range(4)])
    assert estimate(method=rq.Method(points=net)).n == 64


@every_estimator
def test_a_seed_that_the_call_overrides_does_not_tell_results_apart(estimate):
    first, second = (estimate(method=rq.Method(points=rq.Halton(4)), n=64) for _ in range(2))
    assert first == second
    assert first != unchecked(first, method=rq.Method(points=rq.Halton(5)))


def test_a_square_chunk_does_not_hide_a_transposed_integrand():
    with pytest.raises(ValueError, match="a line for each point"):
        rq.integrate(lambda u: u.sum(axis=0), 64, n=64)
    result = rq.integrate(lambda u: u**2, 64, n=64, seed=1)
    np.testing.assert_allclose(result.estimates[0], (rq.Sobol(64, seed=1).points(64) ** 2).mean(0))


def test_an_integral_names_no_construction_and_a_vector_is_no_float():
    result = rq.integrate(np.sqrt, 2, n=64, seed=1)
    assert "points, sobol + owen, " in str(result)
    with pytest.raises(TypeError, match="one number, not a vector"):
        float(result)


@pytest.mark.parametrize("field", [{"antithetic": True}, {"construction": np.eye(2)}])
def test_the_effective_dimension_of_a_function_ignores_no_setting(field):
    with pytest.raises(ValueError, match=f"{next(iter(field))} must be .* for a function"):
        rq.effective_dimension(lambda u: u[:, 0], 2, method=rq.Method(**field), n=64)


def test_a_tolerance_holds_for_every_product_and_column():
    book = rq.price([ASIAN, 10 * ASIAN], MARKET, method=PLAIN, abs_tol=0.03, seed=1)
    assert max(map(half_width, book)) <= 0.03
    assert half_width(rq.integrate(lambda u: u * [1, 100], 2, abs_tol=1e-4, seed=1)).max() <= 1e-4


@every_estimator
@pytest.mark.parametrize("options", [{"method": UNRANDOMIZED}, {"replicates": 1}], ids=str)
def test_without_replicates_the_error_is_nan_and_a_tolerance_is_refused(estimate, options):
    result = estimate(**options)
    assert math.isfinite(result.value)
    assert np.isnan([result.stderr, *result.interval]).all()
    with pytest.raises(ValueError, match="for a tolerance"):
        estimate(abs_tol=0.1, **options)


@every_estimator
def test_an_unbalanced_n_names_the_powers_of_two(estimate):
    with pytest.warns(rq.AccuracyWarning, match="512 or 1024"):
        assert estimate(n=1000).n == 1000


@every_estimator
def test_seeds(estimate):
    before = pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
    results = [estimate(n=64, seed=seed) for seed in (0, 7, 1234, 2**32, 2**64 - 1, None, None)]
    assert len({result.value for result in results}) == len(results)
    assert [estimate(n=64, seed=result.seed) for result in results] == results
    assert results[0].seed == 0
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before  # noqa: NPY002


@every_estimator
@pytest.mark.parametrize(
    ("name", "error", "values"),
    [
        ("n", ValueError, [0, -1, 1.5, 2**32 + 1, math.nan, math.inf]),
        ("n", TypeError, ["64", True, [64]]),
        ("replicates", ValueError, [0, 2**20]),
        ("abs_tol", ValueError, [0, -1, math.nan, math.inf]),
        ("rel_tol", ValueError, [0, math.nan]),
        ("max_paths", ValueError, [0, 15]),
        ("confidence", ValueError, [0, 1, 95]),
        ("seed", ValueError, [-1, 2**64, 0.5]),
        ("seed", TypeError, ["1"]),
        ("threads", ValueError, [0, -1, 10**6]),
        ("method", ValueError, ["sobol"]),
        ("method", TypeError, [None, rq.Sobol()]),
    ],
)
def test_a_bad_option_is_named(estimate, name, error, values):
    for value in values:
        with pytest.raises(error, match=f"^{name} must be .*; got "):
            estimate(**{name: value})


@every_estimator
def test_budgets_that_conflict(estimate):
    with pytest.raises(ValueError, match="n must be left out when abs_tol"):
        estimate(n=64, abs_tol=0.1)
    with pytest.raises(ValueError, match="max_paths must be at least the 1024 paths"):
        estimate(n=64, max_paths=1000)


def test_integrals_with_known_values():
    assert_agrees(
        rq.integrate(lambda u: np.exp(u.sum(1)), 3, seed=1), math.expm1(1) ** 3, within=1e-4
    )
    gaussian = rq.integrate(lambda z: np.cos(z.sum(1)), 2, measure="NORMAL", seed=1)
    assert_agrees(gaussian, math.exp(-1), within=5e-4)
    assert_agrees(rq.integrate(lambda u: (u * u).sum(1) < 1, 2, seed=1), math.pi / 4, within=1e-3)


def test_a_vector_integrand_is_its_columns():
    both = rq.integrate(lambda u: u ** [1, 3], 2, n=256, seed=1)
    second = rq.integrate(lambda u: (u ** [1, 3])[:, 1], 2, n=256, seed=1)
    assert both.estimates.shape == (16, 2)
    np.testing.assert_array_equal(both.estimates[:, 1], second.estimates)
    assert (both.stderr[1], both.interval[0][1]) == (second.stderr, second.interval[0])


def test_integrate_applies_a_matrix_to_normals_and_ignores_a_name():
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    options = {"measure": "normal", "n": 64, "seed": 1}
    turned = rq.integrate(np.exp, 2, method=rq.Method(construction=turn), **options)
    by_hand = rq.integrate(lambda z: np.exp(z @ turn.T), 2, **options)
    np.testing.assert_allclose(turned.estimates, by_hand.estimates, rtol=1e-13)
    named = rq.integrate(np.exp, 2, method=rq.Method(construction="pca"), **options)
    np.testing.assert_array_equal(named.estimates, rq.integrate(np.exp, 2, **options).estimates)


@pytest.mark.parametrize(
    ("f", "d", "options", "error", "words"),
    [
        (3, 1, {}, TypeError, "f must be callable"),
        (np.sqrt, 0, {}, ValueError, "d must be from 1"),
        (np.sqrt, 1, {"measure": "cube"}, ValueError, "measure must be one of"),
        (np.sqrt, 1, {"method": rq.Method(smoothing="vpo")}, ValueError, "smoothing must be off"),
        (np.sqrt, 1, {"method": rq.Method(construction=[[1]])}, ValueError, "out of the cube"),
        (np.sum, 1, {}, ValueError, "result of f must be of shape"),
        (np.transpose, 2, {}, ValueError, "result of f must be of shape"),
        (lambda u: u * np.nan, 1, {}, ValueError, "result of f must be finite"),
        (lambda u: u * 1j, 1, {}, TypeError, "real numbers"),
        (lambda u: u * 1e308, 1, {}, ValueError, "must be finite"),
    ],
)
def test_a_bad_integral_is_explained(f, d, options, error, words):
    with pytest.raises(error, match=words):
        rq.integrate(f, d, n=64, **options)


def test_the_arrays_of_a_callback_do_not_grow_with_n():
    peaks = []
    for n in (2**16, 2**20):
        tracemalloc.start()
        rq.integrate(lambda u: u.sum(axis=1), 8, n=n, replicates=2)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_simulate_steps_the_models_formula_on_the_sets_normals():
    times = np.array([0.1, 0.5, 2])
    method = rq.Method(construction="incremental")
    paths = rq.simulate(MARKET, times, n=64, method=method, seed=5, replicate=3)
    normals = rq.Sobol(3, seed=5).normals(64, replicate=3)
    brownian = np.cumsum(normals * np.sqrt(np.diff(times, prepend=0)), axis=1)
    np.testing.assert_allclose(paths, 100 * np.exp(0.03 * times + 0.2 * brownian), rtol=1e-13)


def test_simulate_keeps_times_as_listed_and_assets_last():
    pair = rq.BlackScholes(spot=[100, 10], vol=0.2, correlation=0.5)
    paths = rq.simulate(pair, [1, 0, 0.5, 1], n=8, seed=1)
    assert paths.shape == (8, 4, 2)
    np.testing.assert_array_equal(paths[:, 1], [[100, 10]] * 8)
    np.testing.assert_array_equal(paths[:, [2, 0]], rq.simulate(pair, [0.5, 1], n=8, seed=1))
    np.testing.assert_array_equal(paths[:, 0], paths[:, 3])
    assert rq.simulate(MARKET, DATES, n=0).shape == (0, 4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"times": [-1]}, "times must be"),
        ({"times": []}, "times must be"),
        ({"n": 2**32}, "n must be small enough"),
        ({"replicate": -1}, "replicate must be"),
        ({"method": rq.Method(importance="drift")}, "importance must be off"),
        ({"method": rq.Method(construction="lt")}, "need a payoff"),
    ],
)
def test_a_bad_simulation_is_explained(options, words):
    with pytest.raises(ValueError, match=words):
        rq.simulate(MARKET, **{"times": DATES, "n": 8} | options)


@pytest.mark.parametrize(
    "make",
    [
        lambda k: rq.Method(points="Halton", antithetic=bool(k)),
        lambda k: rq.Method(construction=np.eye(2) * (1 - 2 * k), control=(CALL, 10.45)),
        lambda k: rq.Method(points=rq.Sobol(4, seed=k), importance=np.ones(4)),
        lambda k: rq.price(ASIAN, MARKET, n=64, greeks=["delta"], seed=k),
        lambda k: rq.price(ASIAN, MARKET, n=64 << k, method=UNRANDOMIZED, seed=1),
        lambda k: rq.price([ASIAN, CALL], MARKET, n=64, seed=k),
        lambda k: rq.integrate(np.sqrt, 2, abs_tol=1e-3, seed=k),
    ],
)
def test_methods_and_results_are_values(make):
    value = make(0)
    for twin in (make(0), pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert (twin, hash(twin)) == (value, hash(value))
    assert value != make(1)
    assert value != object()
    for name in [*vars(value), "other"]:
        with pytest.raises(AttributeError, match="immutable"):
            setattr(value, name, 1)
    if isinstance(value, rq.Method):
        assert eval(repr(value), vars(rq).copy()) == value


def test_nothing_inside_a_result_can_be_written():
    made = rq.integrate(np.sqrt, 2, abs_tol=1e-3, seed=1)
    for result in (made, pickle.loads(pickle.dumps(made)), rq.Result.from_json(made.to_json())):
        arrays = (result.value, result.stderr, *result.interval, result.estimates, result.history)
        assert not any(array.flags.writeable for array in arrays)
        with pytest.raises(TypeError):
            result.greeks["delta"] = result


def test_a_result_as_a_number_and_as_text():
    result = rq.price(CALL, MARKET, method=PLAIN, n=1024, seed=1)
    assert float(result) == result.value
    assert f"{result:.1f}" in ("10.4", "10.5")
    assert repr(result).startswith("<Result 10.4")
    assert "(95%)  16 x 1,024 points, sobol + owen + bridge" in repr(result)
    assert (result.steps, result.method, result.version) == (1, PLAIN, rq.__version__)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"points": "sobel"}, "points must be one of"),
        ({"points": "lattice", "randomization": "owen"}, "randomization must be"),
        ({"points": rq.Sobol(), "randomization": "linear"}, "randomization must be left out"),
        ({"construction": [[1, 1], [0, 1]]}, "construction must be orthogonal"),
        ({"construction": [[1, 0]]}, "construction must be square"),
        ({"smoothing": "some"}, "smoothing must be one of"),
        ({"control": (CALL, math.nan)}, "known price must be finite"),
        ({"importance": []}, "importance must be a non-empty"),
    ],
)
def test_a_bad_method_is_explained(options, words):
    with pytest.raises(ValueError, match=words):
        rq.Method(**options)


def test_a_tolerance_stops_at_the_end_of_a_net():
    method = rq.Method(points=rq.DigitalNet([np.eye(3), np.eye(3)[::-1]]))
    with pytest.warns(rq.AccuracyWarning, match="the 8 points that the set has"):
        result = rq.integrate(lambda x: x.prod(1), 2, method=method, abs_tol=1e-6, seed=1)
    assert (result.n, result.converged) == (8, False)


def test_a_masked_value_is_refused_as_nan_is():
    with pytest.raises(ValueError, match="finite"):
        rq.integrate(lambda x: np.ma.log(x[:, 0] - 0.5), 1, seed=1)
