"""A model's rates at every node of a grid, for solvers that treat diffusion by other means."""

import textwrap
from functools import lru_cache
from typing import Any

from ppmodels.kernels.cache import PRELUDE, compiled
from ppmodels.kernels.evaluate import invariants_of
from ppmodels.kernels.tape import Tape
from ppmodels.schemes.program import Program

_TEMPLATE = """\
def rates(fields, less, result, first, last, constants):
    {constants}
    for i in range(uintp(first), uintp(last)):
{body}
"""
_SIGNATURE = "void(f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8, f8[::1])"


@lru_cache(maxsize=16)
def reaction_kernel(rates: Program) -> tuple[Any, Any]:
    """The kernel for result = rates(fields) - less, and the function that gives its constants."""
    tape = Tape(rates)
    lines = [
        *(f"{name} = fields[{k}, i]" for k, name in enumerate(tape.inputs)),
        *tape.fused_body(),
        *(f"result[{k}, i] = {value} - less[{k}, i]" for k, value in enumerate(tape.outputs)),
    ]
    source = _TEMPLATE.format(
        constants=tape.invariants_from("constants"),
        body=textwrap.indent("\n".join(lines), " " * 8),
    )
    return compiled(PRELUDE + source, "rates", _SIGNATURE), invariants_of(tape)
