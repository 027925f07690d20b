"""What the checks have found, each thing said once."""

import warnings

from tftf.core.errors import TFTFWarning


class Findings:
    def __init__(self, aloud: bool = True) -> None:
        self.lines: tuple[str, ...] = ()
        self.aloud = aloud

    def add(self, line: str | None) -> None:
        if line and line not in self.lines:
            self.lines += (line,)
            if self.aloud:
                warnings.warn(line, TFTFWarning, stacklevel=1)
