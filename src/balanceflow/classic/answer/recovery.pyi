from typing import final

@final
class ArcLists: ...

__pyx_capi__: dict[str, object]
