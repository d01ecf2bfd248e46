"""scipy's special functions, without the start-up of `scipy.special`.

That package's `__init__` imports most of numpy's optional parts, such as f2py and the test tools,
which takes longer than importing numpy and all of `core`. The functions themselves are in one
compiled module, so that is loaded by itself.
"""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = [
    "betainc",
    "chdtrc",
    "erf",
    "erfcx",
    "gammainc",
    "gammainccinv",
    "gammaincinv",
    "gammaln",
    "hyp1f1",
    "kolmogi",
    "kolmogorov",
    "log_ndtr",
    "ndtri",
]

_PACKAGE = "scipy.special"


def _functions() -> ModuleType:
    """The compiled module, or the package if that is loaded already or is laid out otherwise."""
    if _PACKAGE not in sys.modules and (spec := find_spec(_PACKAGE)):
        sys.modules[_PACKAGE] = module_from_spec(spec)  # It has its path, and has not been run.
        try:
            compiled = import_module(f"{_PACKAGE}._ufuncs")
            if all(hasattr(compiled, name) for name in __all__):
                return compiled
        except ImportError:
            pass
        finally:
            del sys.modules[_PACKAGE]
    return import_module(_PACKAGE)


if TYPE_CHECKING:
    from scipy.special import (
        betainc,
        chdtrc,
        erf,
        erfcx,
        gammainc,
        gammainccinv,
        gammaincinv,
        gammaln,
        hyp1f1,
        kolmogi,
        kolmogorov,
        log_ndtr,
        ndtri,
    )
else:
    _found = _functions()
    globals().update({name: getattr(_found, name) for name in __all__})
