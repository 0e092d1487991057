"""`Result.to_json` is exact, strict and stable, and `from_json` trusts nothing."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, price
from rqmc._frozen import unchecked
from rqmc._results import storage
from rqmc._results.stored_products import CONTRACTS
from test_constructors import VALID

SAMPLE = (Path(__file__).parents[1] / "data/result-v1.json").read_text()
SAMPLE_2 = (Path(__file__).parents[1] / "data/result-v2.json").read_text()
DATES = rq.grid(1.0, 4)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
CALL = rq.European("call", strike=100, expiry=1)
S, W = rq.spot(DATES), rq.spot_between(0, 1)
METHODS = {
    "auto": "auto",
    "unrandomized": rq.Method(randomization=None),
    "random": rq.Method(points="random", antithetic=True, construction="incremental"),
    "matrix": rq.Method(construction=np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0]),
    "smoothing": rq.Method(smoothing="vpo", construction="mqr", control="geometric"),
    "shift": rq.Method(importance=[0.1, 0.2, 0.3, 1 / 3]),
    "drift": rq.Method(importance="drift", control="spot"),
    "contract": rq.Method(control=(CALL, 10.4505836)),
    "payoff": rq.Method(control=(2 * rq.pay(S.mean(), at=1) - CALL, 185.86)),
    "recipe": rq.Method(points=rq.Sobol(directions="property-a", order=[1, 0])),
    "own seed": rq.Method(points=rq.Sobol(4, randomization="linear", seed=2**64 - 1)),
    "fresh seed": rq.Method(points=rq.Halton(4)),
    "rows": rq.Method(points=rq.Sobol(directions=[[1, 0, 1], [2, 1, 1, 3], [3, 1, 1, 3, 1]])),
    "faure": rq.Method(points=rq.Faure(base=5)),
    "lattice": rq.Method(points=rq.Lattice(vector=[1, 19, 27, 11], randomization="tent")),
    "net": rq.Method(points=rq.DigitalNet([np.roll(np.eye(6), k, 0) for k in range(4)])),
    "random set": rq.Method(points=rq.Random(seed=0)),
}


def round_trip(result):
    text = result.to_json()
    json.loads(text, parse_constant=pytest.fail)
    back = rq.Result.from_json(text)
    assert (type(back), back, back.seconds) == (type(result), result, result.seconds)
    assert back.to_json() == text
    return back


def changed(**fields):
    return json.dumps(json.loads(SAMPLE) | fields)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_stored_result_repeats_its_run(method):
    result = rq.price(ASIAN, MARKET, method=method, n=64, replicates=4, greeks=["delta"])
    back = round_trip(result)
    names = ("method", "n", "replicates", "seed", "confidence", "greeks")
    assert rq.price(ASIAN, MARKET, **{name: getattr(back, name) for name in names}) == result


@pytest.mark.parametrize("product", [ASIAN, rq.Cliquet(resets=DATES, local_floor=0, global_cap=1)])
def test_a_stored_tolerance_repeats_its_run(product):
    result = rq.price(product, MARKET, rel_tol=1e-4, max_paths=2**24, confidence=0.9, seed=1)
    back = round_trip(result)
    names = ("method", "replicates", "seed", "confidence", "abs_tol", "rel_tol", "max_paths")
    assert rq.price(product, MARKET, **{name: getattr(back, name) for name in names}) == result


def test_vectors_and_numbers_that_are_not_finite():
    round_trip(rq.integrate(np.sqrt, 3, abs_tol=1e-3, seed=1))
    assert round_trip(rq.integrate(np.sqrt, 1, n=8, replicates=1)).stderr.shape == (1,)
    assert math.isnan(round_trip(price(CALL, method=METHODS["unrandomized"])).stderr)
    pair = rq.BlackScholes(spot=[100, 90], vol=0.2, correlation=0.5)
    basket = rq.Basket("call", strike=95, expiry=1, weights=[0.5, 0.5])
    assert (
        round_trip(rq.price(basket, pair, n=64, greeks=["delta"])).greeks["delta"].value.size == 2
    )
    with pytest.warns(rq.AccuracyWarning):
        blind = price(rq.European("call", strike=1000, expiry=1), n=64)
    assert round_trip(blind).interval[1] == math.inf


def with_control(product):
    return unchecked(rq.Result.from_json(SAMPLE), method=rq.Method(control=(product, 1)))


def test_every_public_contract_can_be_stored():
    public = [x for x in vars(rq).values() if isinstance(x, type) and issubclass(x, rq.Product)]
    assert set(public) - set(CONTRACTS) == {rq.Product, rq.PathPayoff}


@pytest.mark.parametrize("contract", CONTRACTS)
def test_contracts_and_their_expressions(contract):
    product = contract(**VALID[contract])
    round_trip(with_control(product))
    round_trip(with_control(product.expression()))


def test_every_kind_of_expression():
    amount = rq.where(S[0] == S[1], S.prod() ** 0.3, np.arctan(S.cummax()).sum([1, 2, 3, 4]))
    amount += (S + 1).geometric_mean() * W.mean() / np.sqrt(rq.exp(W.max() / 99)) + rq.log(S.min())
    round_trip(with_control(rq.pay(amount, at=1) + rq.pay(1, at=rq.first_time(W < 80))))


def test_python_code_is_named_and_not_stored():
    class European(rq.European):
        pass

    for product, words in [
        (rq.PathPayoff(np.ravel, times=[1]), "a PathPayoff of ravel"),
        (CALL + rq.PathPayoff(lambda paths: paths[:, 0], times=[1]), "<lambda>"),
        (European("put", strike=1, expiry=1), "a European"),
    ]:
        result = with_control(product)
        back = round_trip(rq.Result.from_json(result.to_json()))
        assert unchecked(back, method=result.method) == result
        with pytest.raises(ValueError, match=f"{words}.*make the Method again"):
            price(ASIAN, method=back.method)


def test_a_kind_of_result_with_records_of_its_own(monkeypatch):
    monkeypatch.setattr(storage, "_classes", dict(storage._classes))

    @storage.storable
    class Staged(rq.Result):
        def __init__(self, *, stages, bias, **fields):
            super().__init__(**fields)
            self._set(stages=stages, bias=bias)

    result = rq.Result.from_json(SAMPLE)
    round_trip(Staged(stages=(result.greeks["delta"],) * 2, bias=math.nan, **result._fields()))


def test_the_sample_of_version_1_reads():
    result = rq.Result.from_json(SAMPLE)
    expected = json.loads(SAMPLE) | {"format_version": 2, "labels": None, "checkpoint": None}
    expected["greeks"]["delta"]["labels"] = None
    expected["method"]["control"][0]["parts"][1][1]["asset"] = 0
    assert json.loads(result.to_json()) == expected
    assert result.method == rq.Method(
        points=rq.Sobol(directions="property-a"),
        construction="pca",
        control=(rq.pay(S.mean(), at=1) - 0.5 * CALL, result.method.control[1]),
    )
    assert (result.seed, result.abs_tol, result.version) == (7, 0.01, "0.1.0")
    assert (result.value, result.greeks["delta"].stderr) == (
        6.939075697721284,
        6.839826997583337e-4,
    )


@pytest.mark.parametrize("contract", CONTRACTS)
def test_a_contract_of_version_1_gains_its_assets(contract):
    product = contract(**VALID[contract])
    stored = json.loads(with_control(product).to_json())["method"]
    for name in ("asset", "assets", "is_series"):
        stored["control"][0].pop(name, None)
    assert rq.Result.from_json(changed(method=stored)).method.control[0] == product


def test_the_sample_of_version_2_reads():
    result = rq.Result.from_json(SAMPLE_2)
    assert json.loads(result.to_json()) == json.loads(SAMPLE_2)
    assert result.greeks["delta"].labels == ("A", "B")
    assert result.method.control[0] == (
        rq.European("call", strike=100, expiry=1, asset="B")
        + rq.Basket("call", strike=0, expiry=1, weights={"B": 1, "A": 2})
        + rq.pay(rq.spot(1, asset="A"), at=1)
    )
    with pytest.raises(ValueError, match="fields of European.*asset"):
        rq.Result.from_json(SAMPLE_2.replace(', "asset": "B"', ""))
    with pytest.raises(ValueError, match="labels must be a list with a name for each value"):
        rq.Result.from_json(SAMPLE_2.replace('["A", "B"]', '["A"]'))


@pytest.mark.parametrize("names", [("inf", "nan"), (7203, 6758), (("a", 1), ("a", 2))])
def test_any_name_is_stored(names):
    model = rq.BlackScholes(spot=dict.fromkeys(names, 100), vol=0.2)
    share = rq.European("call", strike=0, expiry=1, asset=names[1])
    control = share - rq.pay(rq.spot_between(0, 1, asset=names[0]).mean(), at=1)
    method = rq.Method(control=(control, 0))
    result = rq.price(share, model, method=method, n=64, greeks=["delta"], seed=1)
    assert round_trip(result).greeks["delta"].labels == names


def test_a_short_text_cannot_ask_for_much_work():
    steps = [["spot", [], [0, [1]]], *(["concatenate", [k, k], None] for k in range(10_000))]
    method = json.loads(SAMPLE)["method"]
    for fields, words in [
        ({"control": [{"type": "Payoff", "steps": steps}, 1]}, "at most 16777216 rows"),
        ({"importance": ["a"] * 10**5 + ["a" * 10**7]}, "importance must be a sequence"),
    ]:
        with pytest.raises(ValueError, match=words):
            rq.Result.from_json(changed(method=method | fields))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_as_editors_save_it(encoding):
    text = json.dumps(json.loads(SAMPLE), indent="\t", sort_keys=True).replace("\n", "\r\n")
    expected = rq.Result.from_json(SAMPLE)
    assert rq.Result.from_json(text.encode(encoding)) == expected
    assert rq.Result.from_json(changed(format_version=1.0, seed=7.0)) == expected
    assert rq.Result.from_json(changed(max_paths=2.0**26)).to_json() == expected.to_json()
    assert rq.Result.from_json("\ufeff" + text) == expected


def test_every_truncation_is_named():
    for length in range(0, len(SAMPLE.rstrip()), 7):
        with pytest.raises(ValueError, match="truncated"):
            rq.Result.from_json(SAMPLE[:length])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (changed(format_version=3, type="Later"), "a newer rqmc wrote this.*got 3"),
        (changed(format_version="1"), "format_version must be"),
        (changed(format="other"), "must be a stored result"),
        ("[1]", "must be a stored result"),
        ("[" * 100_000, "damaged"),
        (changed(type="Method"), "stored type must be one of"),
        (changed(method={"type": "os.system", "command": "true"}), "library's stored classes"),
        (changed(method={"type": "PathPayoff", "function": "print"}), "library's stored classes"),
        (changed(method={"type": "Method"}), "fields of Method must be all there"),
        (changed(value="7.5"), "value must be a number"),
        (changed(value=math.nan), "value must be finite"),
        (changed(stderr=10**400), "damaged"),
        (changed(interval=[1]), "interval must be of shape"),
        (changed(interval=[7, 6]), "interval must be low, then high"),
        (changed(stderr=-1), "stderr must be non-negative"),
        (changed(confidence=0), "confidence must be strictly between"),
        (changed(estimates=[7.0]), "number of estimates must be .* one for each replicate"),
        (changed(estimates=[7.0, [7.0]]), "estimates must be a list whose rows have one length"),
        (changed(seed=2**64), "seed must be from 0"),
        (changed(max_paths=0.5), "max_paths must be an integer"),
        (changed(n=1.5), "n must be an integer"),
        (changed(greeks={"delta": 1}), "must be an estimate"),
        (changed(extra=1), "extra"),
        (SAMPLE.replace('"seed": 7', '"seed": 7, "seed": 8'), "given once; got 'seed'"),
        (SAMPLE.replace("property-a", Path(__file__).as_posix()), "directions must be one of"),
        (SAMPLE.replace("weighted_sum", "callback"), "a payoff's operation"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_no_result_is_refused_with_the_cause(text, words):
    with pytest.raises(ValueError, match=words):
        rq.Result.from_json(text)


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if type(value) is list else ()
    for key in list(keys):
        yield value, key
        yield from places(value[key])


def test_any_damaged_field_gives_a_value_error_or_a_usable_result():
    stored = json.loads(SAMPLE)
    for holder, key in list(places(stored)):
        right = holder[key]
        for holder[key] in (None, "x", -1, [], [[1]], {}):
            try:
                result = rq.Result.from_json(json.dumps(stored))
            except ValueError:
                continue
            assert str(round_trip(result))
        holder[key] = right


def test_each_lost_field_is_named():
    for name in set(json.loads(SAMPLE)) - {"format"}:
        text = json.dumps({k: v for k, v in json.loads(SAMPLE).items() if k != name})
        with pytest.raises(ValueError, match=name):
            rq.Result.from_json(text)
    with pytest.raises(TypeError, match="text must be the string"):
        rq.Result.from_json(Path("result.json"))
