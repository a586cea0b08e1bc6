from typing import final

@final
class ArcLists: ...
