"""Every value in tests/data, under the automatic method."""

import pytest
import rqmc as rq
from agreement import assert_near
from cases import CASES


def step_bias(case):
    """What the documented default step may add, where a case leaves the step to the library."""
    if isinstance(case.model, rq.Heston) and case.model.max_step is None:
        return 1e-3 * case.value
    return 1e-4 * case.value if getattr(case.product, "fixings", ()) == "continuous" else 0


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_agrees(case):
    greeks = ["delta"] if case.quantity == "delta" else []
    model, n = case.model, 2048
    if case.id.startswith("andersen") and case.id.endswith("K140"):
        # Rare, heavy-tailed and ten years or more: it takes many paths, so they get longer steps.
        model, n = model._with(max_step=1 / 16), 2**17
    result = rq.price(case.product, model, n=n, greeks=greeks, seed=1)
    estimate = result.greeks["delta"] if greeks else result
    precision = 0.03 * case.value + 1e-3 * (case.value < 1)
    assert_near(estimate, case.value, case.tolerance + step_bias(case), precision)


PLAIN = [case for case in CASES.values() if case.id.startswith(("asian-call", "hok-kucherenko"))]


@pytest.mark.parametrize("construction", ["bridge", "pca"])
@pytest.mark.parametrize("case", [c for c in PLAIN if c.quantity == "price"], ids=lambda c: c.id)
def test_asian_calls_agree_without_smoothing(case, construction):
    method = rq.Method(construction=construction)
    result = rq.price(case.product, case.model, method=method, seed=1)
    assert_near(result, case.value, case.tolerance, precision=0.01)
