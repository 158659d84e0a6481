"""Many orbits of one map, advanced together by a compiled loop.

Orbits run in blocks, with the orbit in the innermost loop and every quantity at a fixed offset
of one buffer, which lets LLVM vectorise it. The arithmetic is strict IEEE, so an orbit has the
same bits wherever it stands in a batch, and however the work is divided.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ppmodels.kernels.cache import PRELUDE, compiled
from ppmodels.kernels.evaluate import invariants_of
from ppmodels.kernels.tape import Tape
from ppmodels.schemes.program import Program

_LANES = 64
_ROW = _LANES + 8  # rows that are a power of two apart would compete for the same cache sets

_TEMPLATE = """\
def advance(table, steps, order):
    block = np.empty({rows} * {row})
    for first in range(0, len(order), {lanes}):
        width = min({lanes}, len(order) - first)
        for r in range({rows}):
            for i in range(width):
                block[r * {row} + i] = table[r, order[first + i]]
        done = 0
        for active in range(width, 0, -1):
            # Orbits are sorted by length, so the finished ones drop off the end.
            until = steps[order[first + active - 1]]
            for step in range(done, until):
                now = float(step + 1)
                for i in range(uintp(active)):
                    {body}
            done = until
        for r in range({changing}):
            for i in range(width):
                table[r, order[first + i]] = block[r * {row} + i]
"""


class Stepper:
    """A compiled step. Its table has a column per orbit, and these rows:

    the program's inputs; the step of this call at which a `guarded` input first went negative,
    and at which one of the first `watched` inputs first passed the limit; the limit; the
    invariants.
    """

    def __init__(self, program: Program, watched: int, guarded: tuple[int, ...]) -> None:
        tape = Tape(program)
        self.size = size = len(tape.inputs)
        self.invariants = invariants_of(tape)

        def cell(row: int) -> str:
            return f"block[i + uintp({row * _ROW})]"

        new = tape.outputs
        negative = " | ".join(f"({new[i]} < 0.0)" for i in guarded) or "False"
        magnitude = " + ".join(f"abs({value})" for value in new[:watched])
        body = [
            *(f"{name} = {cell(row)}" for row, name in enumerate(tape.inputs)),
            *(f"{name} = {cell(size + 3 + row)}" for row, name in enumerate(tape.invariants)),
            *tape.body,
            *(f"{cell(row)} = {value}" for row, value in enumerate(new)),
            f"{cell(size)} = min({cell(size)}, now if {negative} else np.inf)",
            f"bounded = {magnitude} <= {cell(size + 2)}",
            f"{cell(size + 1)} = min({cell(size + 1)}, np.inf if bounded else now)",
        ]
        source = _TEMPLATE.format(
            rows=size + 3 + len(tape.invariants),
            changing=size + 2,
            lanes=_LANES,
            row=_ROW,
            body=("\n" + " " * 20).join(body),
        )
        self.run = compiled(PRELUDE + source, "advance", "void(f8[:, ::1], i8[::1], i8[::1])")


stepper = lru_cache(maxsize=128)(Stepper)


class Batch:
    """Orbits in progress: `values` has a row per input of the program and a column per orbit."""

    def __init__(self, step: Stepper, values: np.ndarray, constants: Any, limit: Any) -> None:
        self._step, count = step, values.shape[1]
        invariants = step.invariants([np.full(count, constant) for constant in constants])
        self._table = np.empty((step.size + 3 + len(invariants), count))
        self._table[: step.size], self._table[step.size + 2] = values, limit
        self._table[step.size + 3 :] = invariants
        self.steps = np.zeros(count, dtype=np.int64)
        self.first_negative = np.full(count, np.inf)
        self.diverged_at = np.full(count, np.inf)

    @property
    def values(self) -> np.ndarray:
        return self._table[: self._step.size]

    def advance(self, steps: Any) -> None:
        """Take this many further steps: one number, or one for each orbit."""
        counts = np.full_like(self.steps, steps)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        negative, diverged = events = self._table[self._step.size : self._step.size + 2]
        events[:] = np.inf
        self._step.run(self._table, counts, order)
        np.minimum(self.first_negative, self.steps + negative, out=self.first_negative)
        np.minimum(self.diverged_at, self.steps + diverged, out=self.diverged_at)
        self.steps += counts

    def keep(self, chosen: np.ndarray) -> None:
        """Drop all but the chosen orbits."""
        self._table = np.ascontiguousarray(self._table[:, chosen])
        self.steps, self.first_negative = self.steps[chosen], self.first_negative[chosen]
        self.diverged_at = self.diverged_at[chosen]


class MultistepBatch(Batch):
    """Orbits whose first steps are taken by another program, which fills their memory."""

    def __init__(self, step: Stepper, starter: Stepper, starting_steps: int, *rest: Any) -> None:
        super().__init__(step, *rest)
        self._starting_steps = starting_steps
        self._starter: Batch | None = Batch(starter, *rest)

    def advance(self, steps: Any) -> None:
        if starter := self._starter:
            early = np.clip(self._starting_steps - self.steps, 0, steps)
            starter.values[:], starter.steps = self.values, self.steps
            starter.first_negative, starter.diverged_at = self.first_negative, self.diverged_at
            starter.advance(early)  # updates the shared counts in place
            self.values[:], steps = starter.values, steps - early
            if (self.steps >= self._starting_steps).all():
                self._starter = None
        super().advance(steps)

    def keep(self, chosen: np.ndarray) -> None:
        super().keep(chosen)
        if self._starter:
            self._starter.keep(chosen)
