"""Exports the declared fields and options, the ways to read and describe a case, and the basin built from one."""

from optimization.engine.case.archive import Archive, CaseArchive, write_archive
from optimization.engine.case.examples import EXAMPLE_PROJECTS, EXAMPLES, example_files
from optimization.engine.case.inputs import (
    SCENARIO,
    Inputs,
    change_in_words,
    differences,
    inputs_of,
    is_of_a_rule,
    named,
    scenario_inputs,
)
from optimization.engine.case.loading import Case, load_case, parse_document, read_file, unpack_case
from optimization.engine.case.schema import COMPONENTS, CaseFile, validate_case
from optimization.engine.components.declaration import MORE, Component, Named
from optimization.engine.components.operating_rule import MOST_STAGES, OperatingRuleTable
from optimization.engine.components.options import (
    AD_RL_EPISODES,
    OF_EVERY_METHOD,
    OF_THE_MODEL,
    OPTIONS,
    Option,
    Options,
    Years,
)
from optimization.engine.components.quantities import ONE, CaseQuantity, GoalTable
from optimization.engine.components.reservoir import OBSERVED
from optimization.engine.components.scenario import LEVERS, ScenarioChange, ScenarioTable
from optimization.engine.components.size_limits import MAX_SWEEP_RUNS
from optimization.engine.components.top_level import TopLevel
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin, check_case
from optimization.engine.model.parts import RuleCurves
from optimization.engine.model.problem import Problem
from optimization.engine.model.scenario_changes import places_of, varied, with_changes
from optimization.engine.model.whole_years import FEWEST_YEARS

__all__ = [
    "AD_RL_EPISODES",
    "COMPONENTS",
    "EXAMPLES",
    "EXAMPLE_PROJECTS",
    "FEWEST_YEARS",
    "LEVERS",
    "MAX_SWEEP_RUNS",
    "MORE",
    "MOST_STAGES",
    "OBSERVED",
    "OF_EVERY_METHOD",
    "OF_THE_MODEL",
    "ONE",
    "OPTIONS",
    "SCENARIO",
    "Archive",
    "Basin",
    "Case",
    "CaseArchive",
    "CaseFile",
    "CaseQuantity",
    "Component",
    "GoalTable",
    "Inputs",
    "Named",
    "OperatingRuleTable",
    "Option",
    "Options",
    "Problem",
    "RuleCurves",
    "ScenarioChange",
    "ScenarioTable",
    "TopLevel",
    "Years",
    "build_basin",
    "change_in_words",
    "check_case",
    "differences",
    "example_files",
    "inputs_of",
    "is_of_a_rule",
    "load_case",
    "named",
    "parse_document",
    "places_of",
    "read_file",
    "scenario_inputs",
    "unpack_case",
    "validate_case",
    "varied",
    "with_changes",
    "write_archive",
]
