"""The exceptions and the warning that stand for a mistake the caller can mend."""

import reprlib

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 70
quoted = _BRIEF.repr  # what a user gave, for a message that must stay short


class TFTFError(ValueError):
    """Bad settings, a bad target, a bad file, or a model that breaks its contract.

    The message is one line that names the cause and the remedy.

    >>> import tftf
    >>> try:
    ...     tftf.Settings(particles=0)
    ... except tftf.TFTFError as error:
    ...     print(error)
    particles must be a whole number of at least 1, not 0.
    """


class TFTFWarning(UserWarning):
    """A run went on, but its answer may be wrong. The message names the cause and the remedy.

    To make such warnings errors:

    >>> import warnings, tftf
    >>> warnings.simplefilter("error", tftf.TFTFWarning)  # doctest: +SKIP
    """


class CollapseError(TFTFError):
    """The weights rest on too few particles for the run to be a posterior."""


class BlowUpError(TFTFError):
    """The particles were pushed so hard that their numbers overflow."""

    def __init__(self, t: float) -> None:
        super().__init__(t)  # so that it survives pickling
        self.t = t

    def __str__(self) -> str:
        return (
            f"The particles blew up by t = {self.t:.4g}. "
            "Lower beta, raise steps, or set guidance_cap where the method has one."
        )
