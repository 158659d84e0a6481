"""What users stored with a release opens, whole, in this one."""

import netCDF4
import numpy as np
import pytest
from support import ROOT

import ppmodels
from ppmodels.model.load import parse_model
from ppmodels.report.findings import paper_finding, study_findings
from ppmodels.report.sources import Sources
from ppmodels.study.plan import Plan

pytestmark = pytest.mark.parametrize(
    "folder", sorted(ROOT.glob("tests/data/format_*")), ids=lambda folder: folder.name
)


def test_every_stored_variable_and_its_model_are_read(folder):
    files = list(folder.rglob("*.nc"))
    assert len(files) >= 12
    for file in files:
        with ppmodels.open_result(file) as opened, netCDF4.Dataset(file) as raw:
            raw.set_auto_mask(False)
            assert parse_model(opened.attrs["model"]).states == ("u", "v")
            for name, stored in raw.variables.items():
                assert opened[name].dims == stored.dimensions
                np.testing.assert_array_equal(opened[name].values, stored[:])


def test_the_stored_config_is_planned_and_its_results_are_understood(folder):
    datasets = Plan(folder / "config.yaml").report.spec["studies"]["study"]["datasets"]
    findings = " ".join(study_findings(Sources(folder / "stored/study"), datasets))
    assert "(2, 1.5) is stable" in findings
    assert "Hopf point at 5" in findings
    assert "1 of 1" in paper_finding(Sources(folder / "stored/published/paper")["claims"])
