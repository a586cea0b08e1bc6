"""What every check returns."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A verdict and one line that explains it. A report is true exactly when its check passed."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"{type(self).__name__}(ok={self.ok}, message={self.message!r})"
