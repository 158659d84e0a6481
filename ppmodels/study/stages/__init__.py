"""The jobs of one study, with its settings checked against its model; a module for each stage."""

from ppmodels.reading.document import Document
from ppmodels.study.schema import Study, Style
from ppmodels.study.stages.long_term import plan_long_term
from ppmodels.study.stages.maps import plan_maps
from ppmodels.study.stages.schemes import plan_schemes
from ppmodels.study.stages.space import plan_space
from ppmodels.study.stages.study_jobs import StudyJobs


def plan_study(name: str, study: Study, style: Style, document: Document) -> StudyJobs:
    jobs = StudyJobs(name, study, style, document)
    plan_schemes(jobs)
    plan_long_term(jobs)
    plan_maps(jobs)
    if study.diffusion or study.turing or study.space:
        plan_space(jobs)
    return jobs
