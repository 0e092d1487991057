"""A C++ program with no Python gets Python's numbers from an exported pricer."""

import json
import os
import re
import runpy
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
import rqmc as rq
from repricing import ASIAN, BARRIER, BASKET, CALL, FLAT, HESTON, JOINT, MERTON, THREE, TRADES
from test_constructors import VALID
from test_storage import METHODS

ROOT = Path(__file__).parents[2]
PIPES = {"capture_output": True, "text": True}


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    """Parallel workers share it, and at worst each builds it."""
    folder = tmp_path_factory.getbasetemp()
    shared = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "price_file"
    if not shared.exists():
        options = ["-std=c++17", "-O1", "-pthread", "-I", ROOT / "cpp/include"]
        source, own = ROOT / "tests/cpp/price_file.cpp", folder / "built"
        subprocess.run([os.environ.get("CXX", "c++"), *options, source, "-o", own], check=True)
        own.replace(shared)
    return shared


@pytest.fixture
def in_cpp(program, tmp_path):
    def run(pricer, *commands):
        pricer.export(tmp_path / "trade.rqmc")
        text = "\n".join(commands)
        done = subprocess.run([program, tmp_path / "trade.rqmc"], input=text, **PIPES)
        if done.returncode == 1:
            raise ValueError(done.stderr)
        assert done.returncode == 0
        return list(map(json.loads, done.stdout.splitlines()))

    return run


def setting(name, value):
    if isinstance(value, rq.Model):
        return setting(f"{name}.spot", value.spot)
    if name == "cash_dividends":
        value = [amount for _, amount in value]
    numbers = np.ravel(value.values if isinstance(value, rq.Curve) else value).tolist()
    return " ".join(map(str, ["set", name, *numbers]))


def assert_same(found, expected):
    """Another instruction set rounds otherwise, which a difference quotient magnifies."""
    if isinstance(expected, rq.Book):
        assert [own["key"] for own in found["trades"]] == list(map(str, expected.to_pandas().index))
        for pair in zip(found["trades"], expected, strict=True):
            assert_same(*pair)
        expected = expected.total
    assert (found["n"], found["converged"]) == (expected.n, expected.converged)
    for name, own in {"value": expected, **expected.greeks}.items():
        numbers = np.column_stack([own.value, own.stderr, *own.interval])
        scale = (1e-11 if own is expected else 1e-7) * max(1, abs(expected.value))
        np.testing.assert_allclose(found[name], numbers, rtol=1e-10, atol=scale, err_msg=name)


@pytest.mark.parametrize("trade", TRADES.values(), ids=TRADES)
def test_it_gives_pythons_numbers_on_two_markets(trade, in_cpp):
    pricer, changes = trade.pricer(), [setting(*pair) for pair in trade.changes.items()]
    own, other = in_cpp(pricer, "n 256", "price", *changes, "price")
    assert_same(own, pricer.price(n=256))
    assert_same(other, pricer.price(trade.other, n=256))
    assert own["warnings"] == other["warnings"] == []


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_method(method, in_cpp):
    pricer = rq.Pricer(ASIAN.replace(fixings=rq.grid(1.0, 4)), FLAT, method=method)
    n = 25 if isinstance(pricer.method.points, rq.Faure) else 64
    assert_same(*in_cpp(pricer, f"n {n}", "price"), pricer.price(n=n))


def test_a_tolerance_a_seed_and_warnings(in_cpp):
    pricer = rq.Pricer([ASIAN, BARRIER], FLAT, seed=1)
    assert_same(*in_cpp(pricer, "abs_tol 1e-3", "price"), pricer.price(abs_tol=1e-3))
    pricer = rq.Pricer(ASIAN, FLAT, method=rq.Method(), seed=1)
    assert_same(
        *in_cpp(pricer, "seed 9", "price"), rq.price(ASIAN, FLAT, method=rq.Method(), seed=9)
    )

    pricer = rq.Pricer({"far": CALL}, FLAT, method=rq.Method(), seed=1)
    (found,) = in_cpp(pricer, "set spot 1", "abs_tol 1e-9", "max_paths 8192", "price")
    with pytest.warns(rq.AccuracyWarning) as caught:
        assert_same(found, pricer.price(FLAT.replace(spot=1), abs_tol=1e-9, max_paths=8192))
    assert found["warnings"] == [str(own.message).replace("'far'", "far") for own in caught]


@pytest.mark.parametrize(
    ("product", "model", "command", "words"),
    [
        (CALL, FLAT, "set sigma 1", "must be one of spot, vol, rate, dividend; got sigma"),
        (CALL, FLAT, "set spot -1", "spot must be positive; got -1"),
        (CALL, FLAT, "set spot", "the length of spot must be 1; got 0"),
        (CALL, FLAT, "set vol 0", "vol must stay 0 if it was 0.*export again"),
        (CALL, HESTON, "set rho 2", "rho must be from -1 to 1; got 2"),
        (CALL, MERTON, "set jump_rate 2", "jump_rate cannot be set, since a table"),
        (BASKET, JOINT, "set B.rate 0.04", "A.rate and B.rate must discount alike"),
        (BASKET, THREE, "set spot 1 2", "the length of spot must be 3; got 2"),
        (BASKET, THREE, "set correlation 1 .9 .9 .9 1 -.9 .9 -.9 1", "correlation.* must be"),
        (BASKET, THREE, "set correlation 1 .5 0 0 1 0 0 0 1", "correlation.* must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_market_is_refused_by_name(product, model, command, words, in_cpp):
    with pytest.raises(ValueError, match=words):
        in_cpp(rq.Pricer(product, model), command, "price")


@pytest.mark.parametrize("spot", [60, 85, 85.01, 300])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_a_spot_across_a_barrier_is_right_or_refused(spot, knock, in_cpp):
    product = BARRIER.replace(knock=knock)
    try:
        (found,) = in_cpp(rq.Pricer(product, FLAT, seed=1), f"set spot {spot}", "price")
    except ValueError as error:
        assert spot <= 85 and re.search("spot.* must .*export again", str(error))
    else:
        exact = rq.analytic(product, FLAT.replace(spot=spot))
        assert found["value"][0][0] == pytest.approx(exact, abs=1e-5)


def test_a_known_price_holds_the_market_still(in_cpp):
    pricer = rq.Pricer(ASIAN, FLAT, method=rq.Method(control=(CALL, rq.analytic(CALL, FLAT))))
    with pytest.raises(ValueError, match="spot must stay as it is, since the control's known"):
        in_cpp(pricer, "set spot 101", "price")


def test_python_code_is_refused_at_export(tmp_path):
    payoff, sde = (kind(**VALID[kind]) for kind in (rq.PathPayoff, rq.SDE))
    for product, model in [(payoff, FLAT), ([CALL, payoff], FLAT), (CALL, sde)]:
        with pytest.raises(ValueError, match="this one runs Python code"):
            rq.Pricer(product, model).export(tmp_path / "trade.rqmc")
    assert not list(tmp_path.iterdir())


def test_the_example_writes_the_documented_header(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples/export_note.py")
    data = Path("note.rqmc").read_bytes()
    fields = [int.from_bytes(data[a:b], "little") for a, b in [(8, 12), (12, 16), (16, 24)]]
    assert (data[:8], fields) == (b"rqmc\r\n\x1a\n", [1, zlib.crc32(data[24:]), len(data) - 24])


def test_every_operation_is_documented():
    page, vm = (ROOT / "docs/export-format.md").read_text(), ROOT / "cpp/include/rqmc/vm"
    source = "".join(
        (vm / name).read_text() for name in ("program.hpp", "models.hpp", "elementwise.hpp")
    )
    names = re.findall(r'(?:\{|== |<\d>\()"(\w+)"', source)
    assert len(names) > 40
    assert [name for name in names if f"`{name}`" not in page] == []
