from typing import final

@final
class Experience: ...
