"""The one exception that stands for a mistake the caller can mend."""


class TFTFError(ValueError):
    """Bad settings, a bad target, a bad file, or a model that breaks its contract.

    The message is one line that names the cause and the remedy.
    """
