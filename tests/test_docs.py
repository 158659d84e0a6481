"""The docs' examples are run, and the project's files are kept in step."""

import re
import shlex
import tomllib

import pytest
from packaging.requirements import Requirement
from ruamel.yaml import YAML
from support import ROOT, run

import ppmodels
from ppmodels import api
from ppmodels.model.functions import FUNCTIONS
from ppmodels.model.load import parse_model
from ppmodels.model.schema import BUILT_IN_SCHEMES, ModelFile
from ppmodels.schemes.registry import BUILDERS
from ppmodels.study import schema
from ppmodels.study.plan import Plan
from ppmodels.study.published import schema as published

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_python_examples_print_what_they_say(capsys):
    source = "\n".join(blocks("docs/python.md", "python"))
    exec(source, {})
    promised = re.findall(r"print\(.*\)  # (.*?)…?$", source, re.MULTILINE)
    for line, start in zip(capsys.readouterr().out.splitlines(), promised, strict=True):
        assert line.startswith(start)


def test_the_tutorial_from_equations_to_a_figure(tmp_path):
    init, check, scan, workflow = (
        shlex.split(block.split("\n")[0]) for block in blocks("docs/tutorial.md", "sh")
    )
    run(*init, cwd=tmp_path)
    folder = tmp_path / "allee"
    for name, text in zip(
        ("models/allee.yaml", "config/config.yaml"), blocks("docs/tutorial.md", "yaml")
    ):
        (folder / name).write_text(text, encoding="utf-8")
    checked = run(*check, cwd=folder).stdout
    assert all(
        fact in checked
        for fact in ("4 equilibria", "N = 7, P = 1.875", "stable focus", "1.3333333")
    )
    assert re.search(r"hopf +0.6 ", run(*scan, cwd=folder).stdout)
    run(*workflow, cwd=folder)
    for name in re.findall("`(results/.*?)`", page("docs/tutorial.md")):
        assert (folder / name).stat().st_size


@pytest.mark.parametrize("command", blocks("docs/commands.md", "sh"))
def test_command_examples(command):
    assert run(*shlex.split(command)).stdout


def test_file_examples(tmp_path):
    assert parse_model(blocks("docs/models.md", "yaml")[0]).own_schemes
    (tmp_path / "paper.yaml").write_text(blocks("docs/published.md", "yaml")[0])
    (tmp_path / "config.yaml").write_text(
        blocks("config/README.md", "yaml")[0] + "published: paper.yaml"
    )
    assert "paper_series" in Plan(tmp_path / "config.yaml").exhibits


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("docs/python.md", ppmodels.__all__),
        ("docs/models.md", [*FUNCTIONS, *ModelFile.model_fields]),
        ("docs/schemes.md", BUILDERS),
        ("docs/published.md", [*published.QUANTITIES, *published.FIGURES, *published.TABLES]),
        *(
            ("config/README.md", section.model_fields)
            for section in (
                schema.Config,
                schema.Study,
                schema.Orbits,
                schema.Basins,
                schema.Map,
                schema.SpaceSettings,
            )
        ),
    ],
)
def test_every_name_is_documented(name, words):
    assert [word for word in words if not re.search(rf"[`.]{word}[`(]", page(name))] == []


def test_links_lead_somewhere():
    for file in (ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", file.read_text(encoding="utf-8")):
            assert (file.parent / target).is_file(), (file, target)


def test_lists_that_stand_twice_agree():
    assert ppmodels.__all__ == api.__all__
    assert tuple(BUILDERS) == BUILT_IN_SCHEMES


def test_the_conda_environment_matches_pyproject():
    *packages, pip = YAML(typ="safe").load(page("environment.yml"))["dependencies"]
    assert packages == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"], "pip"]
    assert pip == {"pip": ["--editable ."]}


def test_every_dependency_is_pinned_within_its_range():
    pins = dict(
        line.lower().split("==") for line in page("constraints.txt").splitlines() if "==" in line
    )
    extras = PROJECT["optional-dependencies"]
    for requirement in map(
        Requirement, PROJECT["dependencies"] + extras["dev"] + extras["cluster"]
    ):
        assert pins[requirement.name] in requirement.specifier
