"""Versioned pickles for plain records."""

from typing import Any

from balanceflow.pickling import stamped, unstamped


class Versioned:
    """Makes a dataclass pickle as its fields and the version."""

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamped(state))
