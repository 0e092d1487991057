"""The point sets that can be named: in `Method`, and in a stored result."""

from collections.abc import Callable

from .base import PointSet
from .digital_net import DigitalNet
from .faure import Faure
from .halton import Halton
from .lattice import Lattice
from .random import Random
from .sobol import Sobol

POINT_SETS: dict[str, Callable[..., PointSet]] = {
    "sobol": Sobol,
    "faure": Faure,
    "halton": Halton,
    "lattice": Lattice,
    "random": Random,
}
CLASSES: tuple[type[PointSet], ...] = (Sobol, Faure, Halton, Lattice, Random, DigitalNet)
