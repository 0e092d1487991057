"""Randomized quasi-Monte Carlo for pricing derivatives.

>>> import rqmc as rq
>>> model = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
>>> option = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 256))
>>> round(rq.price(option, model, abs_tol=1e-3, seed=1).value, 2)
7.75
"""

from ._analytic.implied import implied_vol
from ._analytic.value import analytic
from ._checks import AccuracyWarning
from ._dates import grid, year_fractions
from ._estimators.effective_dimension import effective_dimension
from ._estimators.integrate import integrate
from ._estimators.price import price
from ._estimators.pricer import Pricer
from ._estimators.simulate import simulate
from ._estimators.studies import compare, convergence
from ._install import __version__, get_include, info
from ._methods.method import Method
from ._models.base import Model
from ._models.black_scholes import BlackScholes
from ._models.correlation import nearest_correlation
from ._models.curve import Curve
from ._models.heston import Heston
from ._models.hyperbolic_levy import NIG, GeneralizedHyperbolic
from ._models.joint import Joint
from ._models.jump_diffusion import Kou, Merton
from ._models.levy import Levy
from ._models.local_vol import HyperbolicLocalVol, LocalVol
from ._models.sde import SDE
from ._models.short_rate import LognormalRate
from ._models.terms import Quanto
from ._multilevel.entry import multilevel
from ._multilevel.result import MultilevelResult
from ._payoffs.continuous import spot_between
from ._payoffs.expression import Expression, exp, log, maximum, minimum, spot, where
from ._payoffs.path_payoff import PathPayoff
from ._payoffs.payment import first_time, pay
from ._payoffs.product import Product
from ._points.base import PointSet
from ._points.digital_net import DigitalNet
from ._points.discrepancy import discrepancy
from ._points.faure import Faure
from ._points.halton import Halton
from ._points.lattice import Lattice
from ._points.random import Random
from ._points.sobol import Sobol
from ._products.asian import Asian, DigitalAsian
from ._products.autocallable import Autocallable
from ._products.barrier import Barrier, Touch
from ._products.cliquet import Cliquet
from ._products.european import Digital, European
from ._products.lookback import Lookback
from ._products.mortgage import MortgagePool
from ._products.multi_asset import Basket, Rainbow
from ._results.book import Book
from ._results.estimate import Estimate
from ._results.ladder import Ladder
from ._results.pictures import plot_paths, plot_points
from ._results.result import Result
from ._results.texts import from_json, to_json
from ._surfaces.surface import Surface

__all__ = [
    "NIG",
    "SDE",
    "AccuracyWarning",
    "Asian",
    "Autocallable",
    "Barrier",
    "Basket",
    "BlackScholes",
    "Book",
    "Cliquet",
    "Curve",
    "Digital",
    "DigitalAsian",
    "DigitalNet",
    "Estimate",
    "European",
    "Expression",
    "Faure",
    "GeneralizedHyperbolic",
    "Halton",
    "Heston",
    "HyperbolicLocalVol",
    "Joint",
    "Kou",
    "Ladder",
    "Lattice",
    "Levy",
    "LocalVol",
    "LognormalRate",
    "Lookback",
    "Merton",
    "Method",
    "Model",
    "MortgagePool",
    "MultilevelResult",
    "PathPayoff",
    "PointSet",
    "Pricer",
    "Product",
    "Quanto",
    "Rainbow",
    "Random",
    "Result",
    "Sobol",
    "Surface",
    "Touch",
    "__version__",
    "analytic",
    "compare",
    "convergence",
    "discrepancy",
    "effective_dimension",
    "exp",
    "first_time",
    "from_json",
    "get_include",
    "grid",
    "implied_vol",
    "info",
    "integrate",
    "log",
    "maximum",
    "minimum",
    "multilevel",
    "nearest_correlation",
    "pay",
    "plot_paths",
    "plot_points",
    "price",
    "simulate",
    "spot",
    "spot_between",
    "to_json",
    "where",
    "year_fractions",
]
