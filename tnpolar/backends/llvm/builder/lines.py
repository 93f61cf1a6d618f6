"""The most frequent instructions, written straight as LLVM's text.

A large decoder has about 100,000 instructions. llvmlite makes an object of each, checks it, and
prints it later, which takes as long as compiling. LLVM checks the text anyway.
"""

from itertools import count
from typing import Any

from llvmlite import ir

_numbers = count()


class _Line(ir.Value):  # type: ignore[misc]
    """It stands in a block like one of llvmlite's instructions, and can be an operand of those."""

    def __init__(self, kind: Any, name: str, text: str) -> None:
        self.type, self._name, self._text = kind, name, text

    def get_reference(self) -> str:
        return self._name

    def __str__(self) -> str:
        return self._text


def typed(operand: Any) -> str:
    return f"{operand.type} {operand.get_reference()}"


def add_effect(builder: Any, text: str) -> None:
    """An instruction that has no result, such as a store."""
    _append(builder, _Line(ir.VoidType(), "", text))


def add_result(builder: Any, kind: Any, text: str) -> Any:
    """An instruction whose result has the type `kind`, such as a load."""
    name = f"%v{next(_numbers)}"
    line = _Line(kind, name, f"{name} = {text}")
    _append(builder, line)
    return line


def add_pure(builder: Any, kind: Any, text: str) -> Any:
    """The same for one that only computes. A basic block needs each of those once."""
    computed = vars(builder.block).setdefault("computed", {})
    if text not in computed:
        computed[text] = add_result(builder, kind, text)
    return computed[text]


def _append(builder: Any, line: _Line) -> None:
    builder.block.instructions.append(line)
    builder.position_at_end(builder.block)


def text_taken_from(module: Any) -> str:
    """It leaves the module empty, so that Python's cycle collector need not free the lines."""
    text = str(module)
    for function in module.functions:
        for block in function.blocks:
            block.instructions.clear()
            vars(block).pop("computed", None)
    return text
