from typing import Any

from balanceflow.core import Integers

def whole_or_unlimited(entries: list[Any]) -> Integers | None: ...
