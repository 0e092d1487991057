"""The models that can be stored."""

from .base import Model
from .black_scholes import BlackScholes
from .heston import Heston
from .hyperbolic_levy import NIG, GeneralizedHyperbolic
from .joint import Joint
from .jump_diffusion import Kou, Merton
from .local_vol import HyperbolicLocalVol, LocalVol
from .short_rate import LognormalRate

MODELS: tuple[type[Model], ...] = (
    *(BlackScholes, Heston, HyperbolicLocalVol, LocalVol, Joint),
    *(GeneralizedHyperbolic, Kou, Merton, NIG, LognormalRate),
)
