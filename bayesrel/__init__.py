"""Bayesian reliability of parts, stress-strength pairs and systems, beside the classical answer.

The names listed in `__all__`, and in that of each module among them, are the public interface.
"""

import importlib.util
from typing import TYPE_CHECKING, Any

from bayesrel.runtime.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from bayesrel._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # Python asks here for a module of the package before it imports that module.
        if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
            return importlib.import_module(f"{__name__}.{name}")
        public = importlib.import_module(f"{__name__}._public")
        if name not in ("__all__", *public.__all__):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(public, name)  # so that the search above, which reads the disk, is not repeated
        return globals()[name]

    def __dir__() -> list[str]:
        return ["__version__", *__getattr__("__all__")]
