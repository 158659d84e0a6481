import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LOGISTIC, ROOT, ROSENZWEIG

from ppmodels import InputError
from ppmodels.study import jobs
from ppmodels.study.grids import to_grid
from ppmodels.study.plan import Plan

CONFIG = """\
studies:
  a:
    model: mine.yaml
    schemes: [euler, RK4]
    h: [0.1, 0.5]
    t_end: 10
    maps:
      m: {parameters: {K: [1, 2]}, h: 1}
  b:
    model: holling4_diffusive
    diffusion: {u: [0.001, 0.01]}
    space: {t_end: 10}
"""


@pytest.fixture
def plan(tmp_path):
    def make(config=CONFIG, model=ROSENZWEIG):
        (tmp_path / "mine.yaml").write_text(model, encoding="utf-8")
        (tmp_path / "config.yaml").write_text(config, encoding="utf-8")
        return Plan(tmp_path / "config.yaml")

    return make


def changed(before, after):
    """The computing jobs that Snakemake would run again, without the hashes in their names."""
    old = {job.name: job.payload("results") for job in before.jobs.values()}
    fresh = (
        job
        for job in after.jobs.values()
        if old.get(job.name) != job.payload("results") and not job.files
    )
    return sorted(re.sub("-[0-9a-f]{16}", "", job.name) for job in fresh)


def test_each_edit_touches_only_what_depends_on_it(plan, monkeypatch):
    before = plan()
    assert (
        plan("# why\n" + CONFIG.replace("0.5", "1/2"), ROSENZWEIG + "# why\n").stamp == before.stamp
    )
    assert changed(before, plan(CONFIG + "figures: {dpi: 100}")) == []
    assert changed(before, plan(CONFIG.replace("0.001,", "0.001, 0.005,"))) == [
        "b/parts/patterns/pair",
        "b/patterns",
        "b/turing",
    ]
    assert changed(before, plan(CONFIG.replace("0.5", "0.6"))) == [
        "a/consistency",
        "a/parts/trajectories/euler",
        "a/parts/trajectories/rk4",
        "a/trajectories",
    ]
    edited = changed(before, plan(model=ROSENZWEIG.replace("K: 4", "K: 3")))
    assert {name[0] for name in edited} == {"a"}
    assert "a/equilibria" in edited
    released = {job.fingerprint for job in before.jobs.values()}
    monkeypatch.setattr(jobs, "__version__", "99")
    assert not released & {job.fingerprint for job in plan().jobs.values()}


def test_a_study_runs_the_stages_that_its_keys_ask_for(plan):
    datasets = plan("studies: {a: {model: mine.yaml}}").report.spec["studies"]["a"]["datasets"]
    assert datasets == ["equilibria", "consistency"]


def test_chunk_sets_the_number_of_jobs(plan):
    assert (
        len(
            plan(CONFIG.replace("t_end: 10\n", "t_end: 10\n    chunk: 1\n"))
            .jobs["a/trajectories"]
            .inputs
        )
        == 4
    )


def test_the_large_example_stays_in_the_hundreds_of_jobs_and_below_a_gigabyte():
    planned = Plan(ROOT / "config/large.yaml").jobs.values()
    assert 100 < len(planned) < 1000
    assert max(job.mem_mb(1) for job in planned) <= 1024
    assert all(job.mem_mb(2) > job.mem_mb(1) and job.minutes(2) > job.minutes(1) for job in planned)


def test_grids():
    assert to_grid({"from": "0", "to": "1", "points": "11"}) == [k / 10 for k in range(11)]
    assert to_grid({"from": "1e-3", "to": "10", "points": "5", "spacing": "Log"}) == [
        0.001,
        0.01,
        0.1,
        1,
        10,
    ]
    assert to_grid(["1/4", ".25", "2"]) == [0.25, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("schemes", "shemes", ":4: .*Did you mean 'schemes'"),
        ("RK4", "rk5", ":4: .*Did you mean 'rk4'"),
        ("0.1, 0.5", "0.1, 0", ":5: .*not above zero"),
        ("0.1, 0.5", ".nan", ":5: .*not a finite number"),
        ("0.1, 0.5", "", ":5: .*empty"),
        ("0.1, 0.5", "0,1, 0,5", ":5: .*decimal commas"),
        ("0.1, 0.5", "1e-12", ":5: .*steps"),
        ("[0.1, 0.5]", "{from: 1, to: 2}", "'points' is missing"),
        ("[0.1, 0.5]", "{from: 1, to: 2, points: 1e12}", "points"),
        ("  a:", "  ../a:", ":2: .*not a safe name"),
        ("  a:", "  $(reboot):", "not a safe name"),
        ("  a:", "  logs:", "reserved"),
        ("  a:", "  B:", "one file on many systems"),
        ("K: [1, 2]", "k: [1, 2]", ":8: .*Did you mean 'K'"),
        ("K: [1, 2]", "K: &g {from: 1, to: 2, points: 1e5}, r: *g", "cells"),
        ("mine.yaml", "other.yaml", ":3: .*neither"),
        ("{u: [0.001", "{w: [0.001", "unknown state 'w'"),
        ("{u: [0.001", "{u: [-0.001", "negative"),
        ("{t_end: 10}", "{t_end: 10, nodes: [1e5, 1e5]}", "nodes"),
        ("{t_end: 10}", "{t_end: 10, start: {u: z}}", ":12: .*unknown name 'z'"),
    ],
)
def test_mistakes_are_found_while_planning(plan, old, new, message):
    with pytest.raises(InputError, match=message) as raised:
        plan(CONFIG.replace(old, new))
    assert "config.yaml" in raised.value.where


def test_a_missing_initial_value_matters_only_to_stages_that_need_it(plan):
    model = LOGISTIC.partition("\n")[0]
    assert plan("studies: {a: {model: mine.yaml}}", model).jobs
    with pytest.raises(InputError, match="no initial value for x"):
        plan("studies: {a: {model: mine.yaml, t_end: 1}}", model)


@settings(max_examples=200)
@given(st.integers(0, len(CONFIG)), st.integers(0, 9), st.text("{}[]:,-&*\n 0e", max_size=3))
def test_any_damage_gives_a_plan_or_an_input_error(tmp_path_factory, position, length, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    config = CONFIG.replace("mine.yaml", "infected_prey")
    path.write_text(config[:position] + inserted + config[position + length :])
    try:
        report = Plan(path).report
    except InputError as error:
        assert error.where
    else:
        assert json.loads(report.payload("results"))["sources"]
