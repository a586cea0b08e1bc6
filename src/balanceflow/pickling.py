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
