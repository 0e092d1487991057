"""`rq.price`."""

from .. import _checks as check
from .._graph import algebra, sources
from .._graph.bounds import Bounds
from .._graph.plan import Plan
from .._methods.method import Method, check_method
from .._models.base import check_model
from .._observables.lower import Lowering
from .._observables.paths import Draws, Paths
from .._observables.timeline import make_timeline
from .._payoffs.product import Assets, check_product
from .._results.book import Book
from . import sampling
from .budget import make_budget
from .report import Report


def price(
    product,
    model,
    *,
    method="auto",
    n=None,
    replicates=16,
    abs_tol=None,
    rel_tol=None,
    max_paths=None,
    confidence=0.95,
    seed=None,
    threads=None,
):
    report = Report()
    is_book = isinstance(product, list | tuple)
    products = [check_product(p) for p in (product if is_book else [product])]
    model = check_model(model)
    method = check_method(method) or Method()
    seed = method._seed(seed)
    threads = check.threads(threads)
    budget = make_budget(
        method._point_set,
        n=n,
        replicates=replicates,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        max_paths=max_paths,
        confidence=confidence,
    )
    flows = [p._flows(Assets(len(model._spots), model._has_asset_axis)) for p in products]
    timeline = make_timeline([f for own in flows for f in own], model)
    d = timeline.steps * len(model._factor_variances)
    noise = sources.construct(
        sources.coordinates(0, d, normal=True),
        method.construction,
        timeline.times,
        model._factor_variances,
    )
    lower = Lowering(
        Paths.simulate(model, timeline.times, noise, Draws(d), variance=timeline.is_watched)
    )
    outputs = [lower.value(own) for own in flows]
    outputs += [algebra.total(outputs)] * is_book
    plan = Plan(outputs)
    points = method._point_set._for_paths(plan.dimension, seed)
    bounds = Bounds()
    sampler = sampling.Sampler(
        lambda start, count: plan.tally(points, start, count, range(budget.replicates), threads),
        lambda k: tuple(float(end[0]) for end in bounds(outputs[k])),
        is_random=method._point_set._has_error_estimate,
    )
    outcome = sampling.run(sampler, budget, range(len(products)))
    report.close(method, seed, budget, outcome.n, timeline.steps)
    results = [
        report.result(sampling.estimate(c, budget.confidence), ok, {})
        for c, ok in zip(outcome.columns, outcome.converged, strict=True)
    ]
    return Book(results[:-1], results[-1]) if is_book else results[0]
