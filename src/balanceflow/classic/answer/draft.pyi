from typing import final

from balanceflow.core import Instance, Integers

def return_stranded(instance: Instance, flow: Integers, excess: Integers) -> None: ...

@final
class Draft: ...
