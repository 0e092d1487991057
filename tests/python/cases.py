"""The reference values in tests/data, as rqmc objects."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rqmc as rq

DATA = Path(__file__).parents[1] / "data"


class Case(NamedTuple):
    id: str
    model: object
    product: object
    quantity: str
    value: float
    tolerance: float
    paper_vrf: dict


def _build(name, arguments):
    def expand(value):
        if isinstance(value, list) and value and isinstance(value[0], str):
            return _build(*value)
        return np.linspace(*value["linspace"]) if isinstance(value, dict) else value

    return getattr(rq, name)(**{key: expand(value) for key, value in arguments.items()})


def _load(name):
    return {
        row["id"]: Case(
            row["id"],
            _build(*row["model"]),
            _build(*row["product"]),
            row["quantity"],
            row["value"],
            row["tolerance"],
            row.get("paper_vrf", {}),
        )
        for row in json.loads((DATA / name).read_text())
    }


def load_surface(name):
    """A real surface, and the spot and rate that go with it."""
    data = json.loads((DATA.parents[1] / "third_party/quantlib" / f"{name}.json").read_text())
    times, zeros = data["rates"]["times"], data["rates"]["zero"]
    rate = rq.Curve.from_zero_rates(times, zeros) if len(times) > 1 else zeros[0]
    surface = rq.Surface(data["expiries"], data["strikes"], data["vols"])
    return surface, {"spot": data["spot"], "rate": rate}


CASES = _load("papers.json") | _load("published.json") | _load("market.json")
