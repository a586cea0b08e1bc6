"""The version of pickled networks and results, whose state is plain data under fixed keys."""

from typing import Any

from balanceflow.errors import FormatError

_VERSION = 1


def stamped(**state: Any) -> dict[str, Any]:
    return {"version": _VERSION, **state}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    fields = dict(state)
    version = fields.pop("version", None)
    if version != _VERSION:
        raise FormatError(
            f"this pickle has format {version}, and this balanceflow reads format {_VERSION}"
        )
    return fields


class Versioned:
    """Makes a dataclass pickle as its fields and the version."""

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamped(state))
