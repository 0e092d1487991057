"""What is said in two places agrees, and each build of the core gives the same prices."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import rqmc as rq
from rqmc import _core

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "cpp.md").read_text()
LISTINGS = re.findall(r"^(?:<!-- (\S+) -->\n)?```(?:cpp|cmake)\n(.*?)^```", PAGE, re.S | re.M)


def python(*arguments, **variables):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, env=os.environ | variables, text=True).strip()


def test_each_cpp_listing_is_part_of_an_example():
    assert LISTINGS
    for name, listing in LISTINGS:
        assert name, f"no example is named above:\n{listing}"
        source = (ROOT / name).read_text()
        assert listing in source or textwrap.indent(listing, "  ") in source


def test_every_cpp_option_is_documented():
    header = (ROOT / "cpp/include/rqmc/estimate/options.hpp").read_text()
    body = re.search(r"struct Options \{(.*?)\n\};", header, re.S)[1]
    fields = re.findall(r" (\w+)(?: = [^;]+)?;", re.sub("//.*", "", body))
    assert "seed" in fields
    assert [field for field in fields if not re.search(f"`{field}[`.]", PAGE)] == []


def test_the_version_is_the_same_everywhere():
    assert f'\nversion = "{rq.__version__}"' in (ROOT / "pyproject.toml").read_text()
    assert f"project(rqmc VERSION {rq.__version__} " in (ROOT / "CMakeLists.txt").read_text()


def test_the_command_line_finds_the_headers():
    assert python("-m", "rqmc", "--include-dir") == rq.get_include()
    assert Path(rq.get_include(), "rqmc", "rqmc.hpp").is_file()


def prices():
    dates = rq.grid(1.0, 12)
    models = [
        rq.BlackScholes(spot=100, rate=0.05, vol=0.2),
        rq.Heston(spot=100, rate=0.05, v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7),
    ]
    products = [
        rq.Asian("call", strike=100, fixings=dates),
        rq.Barrier("call", strike=100, expiry=1, lower=90, knock="out", monitoring="continuous"),
    ]
    return [
        rq.price(product, model, n=256, seed=1, method=rq.Method(construction=construction)).value
        for model in models
        for product in products
        for construction in ["bridge", "pca"]
    ]


@pytest.mark.parametrize("isa", _core.available)
def test_each_instruction_set_gives_the_same_prices(isa):
    used, values = json.loads(python(__file__, RQMC_ISA=isa))
    assert used == isa
    assert values == pytest.approx(prices(), rel=1e-9)


if __name__ == "__main__":
    print(json.dumps([rq.info()["isa"], prices()]))
