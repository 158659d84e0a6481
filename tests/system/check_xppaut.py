"""Debian's XPPAUT examples, and XPPAUT itself as a reference. Run with `make test-xppaut`."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import after, run

from ppmodels import InputError, load_model
from ppmodels.analysis.equilibria.point import find_equilibria
from ppmodels.model.load import parse_model

EXAMPLES = sorted(Path("/usr/share/doc/xppaut/examples/ode").glob("*.ode"))
STEP, STEPS = 1e-4, 2000


def assert_same_orbit_as_xppaut(path, folder):
    lines = path.read_text(encoding="latin-1").replace("\\\n", "").splitlines()
    kept = [
        line
        for line in lines
        if not re.match(r"\s*(@|\"|set |only |d(one)?\s*$)", line, re.IGNORECASE)
    ]
    options = f"@ meth=rungekutta,dt={STEP},total={STEP * STEPS},bound=1e12,maxstor=9000"
    (folder / "run.ode").write_text("\n".join([*kept, options, "done", ""]), encoding="latin-1")
    run("xppaut", "run.ode", "-silent", cwd=folder, timeout=60)
    model = load_model(path)
    theirs = np.loadtxt(folder / "output.dat")[STEPS, 1 : len(model.states) + 1]
    # XPPAUT stores single precision.
    assert after(model, "rk4", STEP, STEPS) == pytest.approx(theirs, rel=1e-6, abs=1e-9)


def test_the_examples_are_installed():
    assert len(EXAMPLES) > 90


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_refused_by_line_or_agrees_with_xppaut(path, tmp_path):
    try:
        model = load_model(path)
    except InputError as error:
        assert re.search(r":\d+: (not supported|unknown directive)|at most 30", str(error))
        return
    assert parse_model(model.text).system == model.system
    assert all(np.isfinite(point.state).all() for point in find_equilibria(model).points)
    assert_same_orbit_as_xppaut(path, tmp_path)


def test_precedence_and_conditions(tmp_path):
    formulas = [
        "2^3^2",
        "-2^2",
        "if(2>=2)then(1)else(3)",
        "if(2>2)then(1)else(3)",
        "heav(0)+log(3)",
        "8/2/2",
    ]
    (tmp_path / "own.ode").write_text("".join(f"x{k}'={text}\n" for k, text in enumerate(formulas)))
    assert_same_orbit_as_xppaut(tmp_path / "own.ode", tmp_path)
