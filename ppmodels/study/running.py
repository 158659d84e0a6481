"""The frame around a running job: its threads, its log, and a plain word if it fails."""

import gc
import json
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ppmodels.errors import InputError

FAILURE = "FAILED: "

# Jobs use threads only where the result cannot depend on their number. BLAS does not promise that.
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "BLIS")
_NEARLY_FULL = 64 * 2**20


@dataclass(frozen=True)
class Task:
    spec: dict[str, Any]
    fingerprint: str
    results: Path
    inputs: list[Path]
    outputs: list[Path]
    threads: int


@contextmanager
def running(snakemake: Any) -> Iterator[Task]:
    """Set up a script's job. Import NumPy only inside the block, after the threads are set."""
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES})
    gc.set_threshold(100_000)  # imports and Matplotlib make many objects, and little garbage
    logger, terminal = logging.getLogger("ppmodels"), logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(logging.Formatter("ppmodels: warning: %(message)s"))
    logger.setLevel(logging.INFO)
    logger.propagate = logging.raiseExceptions = False  # a full disk must not bury the cause
    logger.handlers = [terminal, logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")]
    payload = json.loads(snakemake.params.job)
    results = Path(payload["results"])
    sources = {results / path: expected for path, expected in payload["sources"].items()}
    outputs = [Path(path) for path in snakemake.output]
    try:
        from ppmodels.study.netcdf import verify

        verify(sources)
        yield Task(
            payload["spec"],
            payload["fingerprint"],
            results,
            list(sources),
            outputs,
            snakemake.threads,
        )
        logger.info("done")
    except Exception as error:
        cause = f"{outputs[0]}: {_explain(error, results)}"
        logger.info("", exc_info=True)
        logger.info("%s%s", FAILURE, cause)
        sys.exit(f"ppmodels: {cause}")
    gc.freeze()  # or Python spends half a second sweeping the libraries on its way out


def _explain(error: Exception, results: Path) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Give the job more, or make the study smaller."
    if isinstance(error, OSError) or "NetCDF" in str(error):
        free = shutil.disk_usage(results).free
        state = (
            f"The disk is full ({free // 1024} KiB free)"
            if free < _NEARLY_FULL
            else "A full disk or quota is the usual cause"
        )
        return (
            f"a file could not be written or read ({error}). "
            f"{state}: free some space and run again."
        )
    return f"{type(error).__name__}: {error}. This is a fault in ppmodels; the log has the details."


def recent_failures(logs: Path, since: float) -> list[str]:
    """The causes that jobs have logged since a time. On a cluster, nothing else shows them."""
    texts = (
        log.read_text("utf-8", "replace")
        for log in sorted(logs.rglob("*.log"))
        if log.stat().st_mtime >= since
    )
    return [text.partition(FAILURE)[2].strip() for text in texts if FAILURE in text]
