"""Explicit Euler steps of a reaction–diffusion system, with the five-point Laplacian.

Reaction and diffusion are fused row by row, and one pass over the grid takes several steps: each
time level keeps only the three rows that the next needs, so the work stays in the cache. Strips
of the grid overlap by as many rows as steps, which lets threads share a pass with no exchange.
"""

import textwrap
from functools import lru_cache
from typing import Any

import sympy as sp

from ppmodels.kernels.cache import PRELUDE, compiled
from ppmodels.kernels.evaluate import invariants_of
from ppmodels.kernels.tape import Tape
from ppmodels.model.model import DT, System
from ppmodels.schemes.program import Program

_TEMPLATE = """\
def sweep(old, new, ring, source_rows, first, last, depth, left, right, constants):
    {constants}
    width, pitch = uintp(old.shape[2]), uintp(len(ring) // ((depth + 1) * 3 * {size}))
    one, slot, margin = uintp(1), uintp({size}) * pitch, (len(source_rows) - old.shape[1]) // 2
    for row in range(first - depth, last + depth):
        for level in range(min(depth, (row - first + depth) // 2) + 1):
            here = row - level + 3 * depth
            out = uintp(3 * level + here % 3) * slot + uintp(8)
            if level == 0:
                source = uintp(source_rows[row + margin])
                for state in range(uintp(len(old))):
                    for i in range(width):
                        ring[out + state * pitch + i] = old[state, source, i]
            else:
                above = uintp(3 * level - 3 + (here + 2) % 3) * slot + uintp(8)
                middle = uintp(3 * level - 3 + here % 3) * slot + uintp(8)
                below = uintp(3 * level - 3 + (here + 1) % 3) * slot + uintp(8)
                for i in range(width):
{body}
            for state in range(uintp(len(old))):
                start = out + state * pitch
                ring[start - one] = ring[start + uintp(left)]
                ring[start + width] = ring[start + uintp(right)]
                if level == depth:
                    for i in range(width):
                        new[state, uintp(row - depth), i] = ring[start + i]
"""
_SIGNATURE = "void(f8[:, :, ::1], f8[:, :, ::1], f8[::1], i8[::1], i8, i8, i8, i8, i8, f8[::1])"


@lru_cache(maxsize=16)
def explicit_sweep(system: System) -> tuple[Any, Any]:
    """The kernel, and the function from (parameters…, dt, D dt/dx²…) to its constants."""
    size = len(system.states)
    neighbours = [sp.Symbol(f"(neighbours {i})") for i in range(size)]
    weights = [sp.Symbol(f"(weight {i})") for i in range(size)]
    outputs = tuple(
        state + weight * (around - 4 * state) + sum(DT * term for term in sp.Add.make_args(rate))
        for state, rate, around, weight in zip(system.states, system.rates, neighbours, weights)
    )
    tape = Tape(Program((*system.states, *neighbours), (*system.parameters, DT, *weights), outputs))
    lines = []
    for k in range(size):
        lines += [
            f"at{k} = uintp({k}) * pitch + i",
            f"x{k} = ring[middle + at{k}]",
            f"x{size + k} = (ring[middle + at{k} - one] + ring[middle + at{k} + one])"
            f" + (ring[above + at{k}] + ring[below + at{k}])",
        ]
    lines += [
        *tape.fused_body(),
        *(f"ring[out + at{k}] = {value}" for k, value in enumerate(tape.outputs)),
    ]
    source = _TEMPLATE.format(
        constants=tape.invariants_from("constants"),
        size=size,
        body=textwrap.indent("\n".join(lines), " " * 20),
    )
    return compiled(PRELUDE + source, "sweep", _SIGNATURE), invariants_of(tape)
