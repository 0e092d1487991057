"""Numbers as text, to the digits that their error leaves."""

import math


def rounded(value: float, low: float, high: float) -> str:
    """`value ± half-width`, or `value in [low, high]` if the interval is lopsided."""
    half = max(high - value, value - low)
    if math.isnan(half):
        return f"{value:.8g}"
    if half == 0:
        return f"{value:.12g} ± 0"
    if math.isinf(half):
        return f"{value:.8g} in [{low:.8g}, {high:.8g}]"
    places = -math.floor(math.log10(half) - math.log10(3))  # two digits if the first is 1 or 2
    if math.isclose(high - value, value - low, rel_tol=0.2, abs_tol=4 * math.ulp(value)):
        return f"{_to_places(value, places)} ± {_to_places(half, places)}"
    return f"{_to_places(value, places)} in [{_to_places(low, places)}, {_to_places(high, places)}]"


def _to_places(number: float, places: int) -> str:
    near = round(float(number), places) + 0.0  # never -0
    if near == 0 and places > 9:
        return "0"
    if places < -6 or (places > 9 and abs(near) < 1e-4):
        digits = math.floor(math.log10(abs(near))) + places if near else 0
        return f"{near:.{min(max(digits, 0), 16)}e}"
    return f"{near:.{min(max(places, 0), 20)}f}"


def three_digits(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def percent(confidence: float) -> str:
    return f"{100 * confidence:.12g}%"
