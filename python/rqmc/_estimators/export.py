"""`Pricer.export`: the file that `rqmc::Pricer` loads."""

from .. import _core
from .._graph import algebra
from .._graph.guards import complaint
from .._graph.inputs import parameters_in
from .._graph.program import Program
from .._methods.method import paths_per_point
from .._models.base import domains_of, roster_of, shape_and_numbers
from .compiled import Compiled, Trades
from .outputs import Layout


def exported(compiled: Compiled, trades: Trades) -> bytes:
    integrand, questions = compiled.outputs.integrand, compiled.questions
    if len(compiled.program.stages) > 1 or integrand.problem.needs_python:
        raise ValueError(
            "export needs a trade that the core can price alone, but this one runs Python code: a "
            "PathPayoff or an SDE. Write the payoff as an expression, under a built-in model"
        )
    rules = dict(compiled.guards[0])
    if isinstance(compiled.method.control, tuple):
        for own in (own for inputs in integrand.problem.dynamics.market.values() for own in inputs):
            rule = "stay as it is, since the control's known price is for that market"
            rules[algebra.equal(own.values, own.values.value)] = rule
    programs = {
        "guards": Program(list(rules)),
        "paths": compiled.program,
        "scan": questions.scan.program or Program([]),
        "floors": questions.floors(),
        "supports": questions.supports(range(len(compiled.outputs.columns))),
        "wildness": questions.wildness(),
    }
    contents = _core.Contents()
    for name, program in programs.items():
        setattr(contents, name, program.code)
    contents.seed, contents.steps = compiled.seed, compiled.steps
    contents.paths_per_point = paths_per_point(compiled.method)
    contents.most_points = compiled.supply.most
    contents.points = compiled.supply.recipe(compiled.program.dimension)
    contents.parameters = _parameters(compiled, list(programs.values()))
    contents.reasons = [complaint(condition, rule) for condition, rule in rules.items()]
    contents.columns = compiled.outputs.plan
    keys = map(str, trades.labels or range(len(trades.products) * trades.is_book))
    contents.layouts = list(map(_layout, [*keys, ""], compiled.outputs.layouts))
    contents.scan_lines = questions.scan.lines
    return contents.to_file()


def _parameters(compiled: Compiled, programs: list[Program]) -> list[_core.Parameter]:
    tables = [table for program in programs for table in program.tables]
    fixed = {op.argument for op in parameters_in(tables).values()}
    domains, assets = domains_of(compiled.model), roster_of(compiled.model).number
    found = []
    for name, values in shape_and_numbers(compiled.model)[1].items():
        low, high, per_asset, _ = domains[name]
        lengths = {
            own.values.rows for own in compiled.outputs.integrand.problem.dynamics.market[name]
        }
        repeats = assets if per_asset and len(lengths) == 1 else 1
        found.append(_core.Parameter(name, values, low, high, repeats, name in fixed))
    return found


def _layout(key: str, layout: Layout) -> _core.Layout:
    greeks = [
        _core.GreekColumns(name, [place] if isinstance(place, int) else place)
        for name, place in layout.greeks.items()
    ]
    return _core.Layout(key, layout.price, greeks)
