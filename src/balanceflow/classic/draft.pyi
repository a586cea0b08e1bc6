from typing import final

@final
class Draft: ...

__pyx_capi__: dict[str, object]
