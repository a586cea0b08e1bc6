from typing import final

@final
class Excesses: ...
