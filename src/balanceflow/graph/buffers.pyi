from typing import Any

from numpy.typing import DTypeLike, NDArray

def empty_array(count: int, dtype: DTypeLike) -> NDArray[Any]: ...
