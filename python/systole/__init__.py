"""A compiler and a simulator for instruction systolic arrays.

>>> import systole
>>> text = '''
... system squares(n)
... input  x[n]
... output total
... total = sum(x[k] * x[k] for 0 <= k < n)
... '''
>>> systole.compile(text, params={"n": 3}).run({"x": [3, 4, 12]}).outputs
{'total': 169}
"""

from ._commands import evaluate, explore, solve
from ._design import Design, compile
from ._errors import Error, InputError, NoAnswerError
from ._native import VERSION as __version__
from ._network import network
from ._results import Exploration, NetworkCosts, Result
from ._sweep import sweep
from ._values import Complex

__all__ = [
    "Complex",
    "Design",
    "Error",
    "Exploration",
    "InputError",
    "NetworkCosts",
    "NoAnswerError",
    "Result",
    "__version__",
    "compile",
    "evaluate",
    "explore",
    "network",
    "solve",
    "sweep",
]
