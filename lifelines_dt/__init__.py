"""Downtime of power, water, gas and telecom after an earthquake, and what it does to a factory.

The names in `__all__` are the public API. Everything else may change without notice.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifelines_dt._base import VERSION, DataWarning, InputError

if TYPE_CHECKING:
    from lifelines_dt.restoration import RestorationFunction, sample_downtimes

__version__ = VERSION

# Loaded on first use, so that the command starts without SciPy, pandas or Matplotlib.
_HOMES = {
    "RestorationFunction": "restoration",
    "sample_downtimes": "restoration",
    "load_records": "data",
    "Records": "data",
    "fit": "workflows",
    "predict": "workflows",
    "validate": "workflows",
    "restoration_function": "workflows",
}

__all__ = ["DataWarning", "InputError", "RestorationFunction", "sample_downtimes"]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("lifelines_dt.plots")
    if name in _HOMES:
        return getattr(import_module(f"lifelines_dt.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'lifelines_dt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
