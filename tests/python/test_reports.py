"""What people read: digits, tables, data frames and plots."""

import html.parser
import io
import math
import subprocess
import sys

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, PLAIN
from rqmc._display.digits import rounded
from rqmc._results.pictures import plot_paths, plot_points

DATES = rq.grid(1.0, 4)
ASIAN = rq.Asian("call", strike=100, fixings=DATES)
LABELS = [r"$\nonsense{$", "_hidden", "<script>alert('x')</script> & co"]
METHODS = dict(
    zip(LABELS, [rq.Method(points="random"), PLAIN, rq.Method(randomization=None)], strict=True)
)
PAIR = rq.BlackScholes(spot=[100, 90], vol=0.2, correlation=0.5)
BASKETS = [rq.Basket("call", strike=k, expiry=1, weights=[0.5, 0.5]) for k in (90, 100)]
TAGS = {"div", "table", "thead", "tbody", "tr", "th", "td", "small"}
STUDY = {"replicates": 8, "seed": 1}
MAKERS = {
    "fixed": lambda: rq.price(ASIAN, MARKET, n=256, greeks=["delta"], seed=1),
    "greek": lambda: MAKERS["fixed"]().greeks["delta"],
    "tolerance": lambda: rq.price(ASIAN, MARKET, method=PLAIN, abs_tol=5e-3, seed=1),
    "unrandomized": lambda: rq.price(ASIAN, MARKET, method=METHODS[LABELS[2]]),
    "known": lambda: rq.price(rq.pay(1, at=1), MARKET, abs_tol=1),
    "two replicates": lambda: rq.price(ASIAN, MARKET, n=64, replicates=2, seed=1),
    "vector": lambda: rq.integrate(np.sqrt, 3, abs_tol=1e-3, seed=1),
    "book": lambda: rq.price(BASKETS, PAIR, n=64, greeks=["delta"], seed=1),
    "long book": lambda: rq.price([ASIAN * k for k in range(100)], MARKET, method=PLAIN, n=64),
    "comparison": lambda: rq.compare(ASIAN, MARKET, methods=METHODS, n=64, **STUDY),
    "convergence": lambda: rq.convergence(ASIAN, MARKET, methods=METHODS, n=[256, 16, 64], **STUDY),
    "exact study": lambda: rq.convergence(
        rq.pay(1, at=0), MARKET, methods={"a": PLAIN}, n=[16, 64], **STUDY
    ),
    "dimension": lambda: rq.effective_dimension(ASIAN, MARKET, method=PLAIN, n=256, seed=1),
}


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def draw(ax):
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return ax


@pytest.mark.parametrize(
    ("value", "half", "text"),
    [
        (7.754331, 7.2e-5, "7.75433 ± 0.00007"),
        (7.754331, 0.0123, "7.754 ± 0.012"),
        (-1e-7, 4e-3, "0.000 ± 0.004"),
        (12_345_678.9, 2345, "12345700 ± 2300"),
        (1.23456e-20, 4e-23, "1.235e-20 ± 4e-23"),
        (1.23456789e15, 5e9, "1.234568e+15 ± 5e+09"),
        (2.5, 0, "2.5 ± 0"),
        (math.pi, math.nan, "3.1415927"),
    ],
)
def test_digits_follow_the_error(value, half, text):
    assert rounded(value, value - half, value + half) == text


def test_lopsided_intervals_show_both_ends():
    assert rounded(0, 0, 4.5708e-5) == "0.00000 in [0.00000, 0.00005]"
    assert rounded(0, 0, math.inf) == "0 in [0, inf]"


@pytest.mark.parametrize("name", MAKERS)
def test_everything_prints_converts_and_plots(name, pyplot):
    shown = MAKERS[name]()
    assert 0 < len(str(shown).splitlines()) < 45
    assert "np." not in repr(shown)
    assert Page(shown._repr_html_()).tags == TAGS
    assert all(kind.kind in "if" for kind in shown.to_pandas().dtypes)
    _, ax = pyplot.subplots()
    assert draw(shown.plot(ax)) is ax
    assert ax.has_data()
    assert ax.get_xlabel()


def test_a_result_and_a_book_hold_their_numbers():
    result, book = MAKERS["fixed"](), MAKERS["book"]()
    delta = result.greeks["delta"]
    assert result.to_pandas().to_dict("index") == {
        name: {"value": e.value, "stderr": e.stderr, "low": e.interval[0], "high": e.interval[1]}
        for name, e in (("value", result), ("delta", delta))
    }
    for text in (str(result), result._repr_html_()):
        assert rounded(delta.value, *delta.interval) in text
    frame = book.to_pandas()
    assert list(frame["value"]) == [own.value for own in book]
    assert list(frame["delta[1]_stderr"]) == [own.greeks["delta"].stderr[1] for own in book]
    for shown in (book, MAKERS["long book"]()):
        total = str(shown).splitlines()[-2]
        assert total.startswith("total")
        assert rounded(shown.total.value, *shown.total.interval) in total


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("comparison", "gains"),
        ("comparison", "intervals"),
        ("convergence", "rmse"),
        ("convergence", "intervals"),
    ],
)
def test_labels_stay_text(name, kind, pyplot):
    study = MAKERS[name]()
    assert set(LABELS) <= set(Page(study._repr_html_()).texts)
    ax = draw(study.plot(kind=kind))
    texts = ax.get_yticklabels() if name == "comparison" else ax.get_legend().get_texts()
    for text, label in zip(texts, LABELS, strict=True):
        assert text.get_text().startswith(label)
        assert not text.get_parse_math()


def test_the_plot_of_a_tolerance_shows_the_interval_at_each_n(pyplot):
    result = MAKERS["tolerance"]()
    *earlier, last = result.plot().collections[0].get_segments()
    np.testing.assert_allclose(last, [[result.n, end] for end in result.interval])
    assert len(earlier) == math.log2(result.n / 128) > 1
    for (n, low), (_, high) in earlier:
        fixed = rq.price(ASIAN, MARKET, method=PLAIN, n=n, seed=1)
        assert (low, high) == pytest.approx(fixed.interval)


def test_the_plot_of_a_study_shows_its_errors_and_their_fit(pyplot):
    study = MAKERS["convergence"]()
    ax, row = study.plot(), study[LABELS[0]]
    dots, fit = ax.lines[:2]
    np.testing.assert_array_equal(dots.get_xydata().T, [row.n, row.rmse])
    line = np.polyfit(np.log(row.n), np.log(row.rmse), 1)
    np.testing.assert_allclose(np.log(fit.get_ydata()), np.polyval(line, np.log([16, 256])))
    assert ax.get_legend().get_texts()[0].get_text().endswith(f"rate {-line[0]:.2f}")


def test_paths_are_drawn_in_the_order_of_time(pyplot):
    times = [1, 0.25, 0.5]
    paths = rq.simulate(PAIR, times, n=512, seed=1)
    ax = draw(plot_paths(times, paths))
    assert len(ax.lines) == 2 * 256
    np.testing.assert_array_equal(ax.lines[257].get_ydata(), paths[1, [1, 2, 0], 1])
    with pytest.raises(ValueError, match=r"paths must be of shape \(n, 2\)"):
        plot_paths([1, 2], paths)


def test_projections(pyplot):
    points = rq.Sobol(5, seed=1)
    ax = draw(plot_points(points, n=16, coordinates=[4, 2]))
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), points.points(16)[:, [4, 2]])
    normals = points.normals(8)
    panels = draw(plot_points(normals, coordinates=range(3))).figure.axes
    for panel, pair in zip(panels, [[0, 1], [0, 2], [1, 2]], strict=True):
        np.testing.assert_array_equal(panel.lines[0].get_xydata(), normals[:, pair])
    with pytest.raises(ValueError, match="coordinates must be from 0 to 4; got 5"):
        plot_points(points, coordinates=[0, 5])
    with pytest.raises(TypeError, match="ax must be a Matplotlib Axes"):
        plot_points(points, ax=1)


@pytest.mark.parametrize(
    ("module", "call", "extra"),
    [("matplotlib.pyplot", "plot", "plot"), ("pandas", "to_pandas", "pandas")],
)
def test_a_missing_extra_names_its_install_command(module, call, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    for name in ("fixed", "tolerance", "book", "comparison", "convergence", "dimension"):
        with pytest.raises(ImportError, match=rf"pip install '\.\[{extra}\]'"):
            getattr(MAKERS[name](), call)()


def test_pricing_imports_no_extra():
    script = """
import sys, rqmc as rq
result = rq.price(rq.European("call", strike=1, expiry=1), rq.BlackScholes(spot=1, vol=0.2))
rq.Result.from_json(result.to_json())._repr_html_()
print({"matplotlib", "pandas", "tqdm", "distributed", "cloudpickle"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_long_label_leaves_room_for_the_bars_and_their_legend():
    methods = {"Sobol points with Owen's scramble on the Brownian bridge, nothing else": PLAIN}
    ax = draw(rq.compare(ASIAN, MARKET, methods=methods, n=64, **STUDY).plot())
    assert ax.get_position().width * ax.figure.get_figwidth() > 4
