"""Many orbits of one map, advanced together by a compiled loop.

Orbits run in blocks, with the orbit in the innermost loop and every quantity at a fixed offset
of one buffer, which lets LLVM vectorise it. It may not reorder the arithmetic, so an orbit has
the same bits wherever it stands in a batch, and however the work is divided.
"""

import itertools
import re
import textwrap
from functools import lru_cache
from typing import Any

import numpy as np

from ppmodels.kernels.cache import PRELUDE, compiled
from ppmodels.kernels.evaluate import invariants_of
from ppmodels.kernels.tape import Tape
from ppmodels.schemes.program import Program

_LANES = 128
_ROW = _LANES + 8  # rows that are a power of two apart would compete for the same cache sets
_CYCLES_PER_LOOP = 30
_MAX_LOOPS = 8

_TEMPLATE = """\
def advance(table, steps, order, changing):
    block = np.empty({rows} * {row})
    for first in range(0, len(order), {lanes}):
        width = min({lanes}, len(order) - first)
        for cell in range(uintp(len(table) * width)):
            r, i = cell // uintp(width), cell % uintp(width)
            block[r * uintp({row}) + i] = table[r, uintp(order[uintp(first) + i])]
        active, step = width, 0
        while active:
            now = 0.5 * step
{loops}
            step += 1
            # Orbits are sorted by length, so the finished ones drop off the end.
            while active and steps[uintp(order[uintp(first + active - 1)])] == step:
                active -= 1
        for cell in range(uintp(changing * width)):
            r, i = cell // uintp(width), cell % uintp(width)
            table[r, uintp(order[uintp(first) + i])] = block[r * uintp({row}) + i]
"""


def _variables(line: str) -> list[str]:
    return re.findall(r"\b[xcst]\d+\b", line)


def _cuts(body: list[str], outputs: list[str], cycles: int) -> list[int]:
    """Where to end one loop over the orbits and begin the next.

    A processor overlaps the steps of neighbouring orbits only if each is short, so a long chain of
    dependent operations is cut, at the places where the fewest values must be stored.
    """
    last_use: dict[str, int] = {}
    for index, line in enumerate(body):
        last_use.update(dict.fromkeys(_variables(line), index))
    last_use.update(dict.fromkeys(outputs, len(body)))
    count = min(max(1, round(cycles / _CYCLES_PER_LOOP)), _MAX_LOOPS)

    def stored(cut: int) -> int:
        return sum(last_use[line.split()[0]] >= cut for line in body[:cut])

    reach = min(len(body) // (3 * count), 20)
    evenly = (len(body) * k // count for k in range(1, count))
    return [min(range(cut - reach, cut + reach + 1), key=stored) for cut in evenly]


class Stepper:
    """A compiled step. Its table has a column per orbit, and these rows:

    the program's inputs; how many steps of this call passed before a `guarded` input went
    negative, and before the first `watched` inputs passed the limit; the limit; the invariants.
    """

    def __init__(self, program: Program, watched: int, guarded: tuple[int, ...]) -> None:
        tape = Tape(program)
        self.size = len(tape.inputs)
        self.invariants = invariants_of(tape)
        rows = [*tape.inputs, "signed", "bounded", "limit", *tape.invariants]

        def cell(name: str) -> str:
            if name not in rows:
                rows.append(name)
            return f"block[i + uintp({rows.index(name) * _ROW})]"

        # Counting the good steps takes no conditional store, which some processors do slowly.
        # They count in halves because LLVM turns a choice of 1 or 0 into a slow conversion.
        new = tape.outputs
        checks = {
            "signed": [f"(not {new[i]} < 0.0)" for i in guarded],
            "bounded": [f"({' + '.join(f'abs({x})' for x in new[:watched])} <= {cell('limit')})"],
        }
        ending = [f"{cell(name)} = {value}" for name, value in zip(tape.inputs, new)]
        for name, tests in checks.items():
            good = " & ".join([f"({cell(name)} == now)", *tests])
            ending.append(f"{cell(name)} += 0.5 if {good} else 0.0")
        body = tape.fused_body()
        edges = [0, *_cuts(body, new, max(tape.cycles.values(), default=0)), None]
        parts = [body[start:end] for start, end in itertools.pairwise(edges)]
        parts[-1] += ending
        used = [dict.fromkeys(_variables(" ".join(part))) for part in parts]
        loops = []
        for index, part in enumerate(parts):
            defined = [line.split()[0] for line in part]
            loads = [f"{name} = {cell(name)}" for name in used[index] if name not in defined]
            kept = [name for name in defined if any(name in later for later in used[index + 1 :])]
            lines = [*loads, *part, *(f"{cell(name)} = {name}" for name in kept)]
            loops += ["for i in range(uintp(active)):", *(f"    {line}" for line in lines)]
        source = _TEMPLATE.format(
            rows=len(rows),
            lanes=_LANES,
            row=_ROW,
            loops=textwrap.indent("\n".join(loops), " " * 12),
        )
        self.run = compiled(PRELUDE + source, "advance", "void(f8[:, ::1], i8[::1], i8[::1], i8)")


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
        self.sample(np.full_like(self.steps, steps)[None], rows=0)

    def sample(self, legs: np.ndarray, rows: int) -> np.ndarray:
        """Advance by each row of step counts in turn; return the first `rows` values after each."""
        size, table = self._step.size, self._table
        legs = np.full((len(legs), len(self.steps)), legs, dtype=np.int64, order="C")
        orders, moving = np.argsort(-legs, axis=1, kind="stable"), np.count_nonzero(legs, axis=1)
        samples, good = np.empty((len(legs), rows, legs.shape[1])), np.empty((2, *legs.shape))
        for index, counts in enumerate(legs):
            table[size : size + 2] = 0
            self._step.run(table, counts, orders[index, : moving[index]], size + 2)
            samples[index], good[:, index] = table[:rows], table[size : size + 2]
        before = self.steps + np.cumsum(legs, axis=0) - legs
        events = np.where(2 * good < legs, before + 2 * good + 1, np.inf).min(
            axis=1, initial=np.inf
        )
        np.minimum(self.first_negative, events[0], out=self.first_negative)
        np.minimum(self.diverged_at, events[1], out=self.diverged_at)
        self.steps += legs.sum(axis=0)
        return samples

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

    def sample(self, legs: np.ndarray, rows: int) -> np.ndarray:
        samples = []
        while (starter := self._starter) and len(legs):
            early = np.clip(self._starting_steps - self.steps, 0, legs[0])
            starter.values[:], starter.steps = self.values, self.steps
            starter.first_negative, starter.diverged_at = self.first_negative, self.diverged_at
            starter.advance(early)  # updates the shared counts in place
            self.values[:] = starter.values
            samples.append(super().sample((legs[0] - early)[None], rows))
            legs, starting = legs[1:], self.steps < self._starting_steps
            if not starting.any():
                self._starter = None
            elif not (starting & legs.any(axis=0)).any():
                break
        return np.concatenate([*samples, super().sample(legs, rows)])

    def keep(self, chosen: np.ndarray) -> None:
        super().keep(chosen)
        if self._starter:
            self._starter.keep(chosen)
