"""A slow, plain model of rulebook sections 1 to 9, and seeded scripts to feed it.

It imports nothing from the product, so a mistake there cannot hide by being made twice.
"""

from .day_flows import random_day_script
from .exchange import run
from .flows import random_script
from .quoting_flows import random_quoting_script

__all__ = ["random_day_script", "random_quoting_script", "random_script", "run"]
