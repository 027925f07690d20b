"""Importing a library that is not installed with the package."""

from importlib import import_module
from types import ModuleType

from tftf.sampler.core.errors import TFTFError


def require(module: str, package: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise TFTFError(
            f"{purpose} needs {package}, which did not load ({error}). "
            f"Install it with: pip install {package}"
        ) from error
