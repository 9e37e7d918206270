"""The referee: a slow, plain model of rulebook sections 1 to 5, and seeded scripts to feed it.

It imports nothing from the product, so a mistake there cannot hide by being made twice.
"""

from .exchange import run
from .flows import random_script

__all__ = ["random_script", "run"]
