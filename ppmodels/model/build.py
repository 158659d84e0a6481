"""From a model file's entries to a checked Model."""

import graphlib
import io
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from ruamel.yaml import YAML

from ppmodels.errors import InputError, quoted, unknown
from ppmodels.model import implicit
from ppmodels.model.latex import name_latex
from ppmodels.model.model import DT, Model, SchemeRates, System
from ppmodels.model.parser import MAX_OPERATIONS, Parsed, names_in, parse, symbols_named
from ppmodels.model.schema import BUILT_IN_SCHEMES, ModelFile, SchemeFile, state_of
from ppmodels.model.tokens import as_name
from ppmodels.reading.document import Document, KeyPath
from ppmodels.reading.schema import validate

MAX_MODEL_OPERATIONS = 4 * MAX_OPERATIONS


def build_model(document: Document, default_title: str) -> Model:
    """Check a model document in full and derive its symbolic form."""
    return _Builder(document, default_title).model()


class _Builder:
    def __init__(self, document: Document, default_title: str) -> None:
        self.document = document
        self.file = validate(ModelFile, document)
        self.title = self.file.title or default_title
        self.operations = 0
        self.declared: dict[str, str] = {}
        # Each of these maps a name to its key as written, which is what has a line number.
        self.states = self.declare("equations", "state", state_of)
        self.parameters = self.declare("parameters", "parameter", as_name)
        self.definitions = self.declare("definitions", "definition", as_name)
        self.scope = symbols_named([*self.states, *self.parameters])

    def declare(self, section: str, role: str, name_of: Callable[[str], str]) -> dict[str, str]:
        names = {}
        for key in getattr(self.file, section):
            with self.document.at(section, key):
                name = name_of(key)
                if name in self.declared:
                    cause = f"{quoted(name)} is both a {self.declared[name]} and a {role}"
                    if self.declared[name] == role:
                        cause = f"the {role} {quoted(name)} is declared twice"
                    raise InputError(cause, "Rename or remove one of them.")
            self.declared[name], names[name] = role, key
        return names

    def keys_by_name(
        self, path: KeyPath, entries: Mapping[str, Any], role: str, known: Collection[str]
    ) -> dict[str, str]:
        keys: dict[str, str] = {}
        for key in entries:
            with self.document.at(*path, key):
                if (name := state_of(key)) not in known:
                    raise unknown(role, name, known)
                if name in keys:
                    raise InputError(f"{quoted(name)} is given twice", "Remove one of them.")
            keys[name] = key
        return keys

    def by_state(self, section: str) -> dict[str, Any]:
        entries = getattr(self.file, section)
        keys = self.keys_by_name((section,), entries, "state", self.states)
        return {state: entries[key] for state, key in keys.items()}

    def parse(self, path: KeyPath, text: str, steppable: tuple[str, ...] = ()) -> Parsed:
        with self.document.at(*path):
            parsed = parse(text, self.scope, steppable)
            self.operations += parsed.operations
            if self.operations > MAX_MODEL_OPERATIONS:
                cause = f"the model has more than {MAX_MODEL_OPERATIONS:,} operations"
                raise InputError(cause, "Simplify it.")
        return parsed

    def parse_stateless(self, path: KeyPath, text: str) -> sp.Expr:
        expression = self.parse(path, text).expression
        for state in self.states:
            if expression.has(sp.Symbol(state)):
                cause = f"this may not depend on the state {state}"
                raise InputError(cause, "Use numbers and parameters.", self.document.where(*path))
        return expression

    def define(self) -> list[str]:
        """Add the definitions to the scope, whatever order they are in; return their LaTeX."""
        uses = {}
        for name, key in self.definitions.items():
            with self.document.at("definitions", key):
                uses[name] = sorted(names_in(self.file.definitions[key]) & set(self.definitions))
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            where = self.document.where("definitions", self.definitions[cycle[0]])
            raise InputError(
                f"circular definition: {' → '.join(cycle)}", "Break it.", where
            ) from None
        latex = {}
        for name in order:
            key = self.definitions[name]
            parsed = self.parse(("definitions", key), self.file.definitions[key])
            latex[name] = f"{name_latex(name)} = {parsed.latex}"
            self.scope[name] = replace(parsed, latex=name_latex(name), inner_latex=None)
        return [latex[name] for name in self.definitions]

    def model(self) -> Model:
        file = self.file
        definitions = self.define()
        rates = [self.parse(("equations", k), file.equations[k]) for k in self.states.values()]
        system = System(
            states=tuple(map(sp.Symbol, self.states)),
            parameters=tuple(map(sp.Symbol, self.parameters)),
            rates=tuple(rate.expression for rate in rates),
            divisors=tuple(dict.fromkeys(d for rate in rates for d in rate.divisors)),
        )
        parameters = {name: file.parameters[key] for name, key in self.parameters.items()}
        initial, limits = self.by_state("initial"), self.by_state("bounds")
        bounds = [limits.get(state, (0.0, None)) for state in self.states]
        equations = [
            rf"\frac{{d{name_latex(state)}}}{{dt}} = {rate.latex}"
            for state, rate in zip(self.states, rates)
        ]
        model = Model(
            title=self.title,
            states=tuple(self.states),
            parameters=parameters,
            initial=initial,
            scenario="default",
            text=self.text(),
            system=system,
            bounds=tuple(
                (-math.inf if lower is None else lower, math.inf if upper is None else upper)
                for lower, upper in bounds
            ),
            diffusion={
                state: self.parse_stateless(("diffusion", state), text)
                for state, text in self.by_state("diffusion").items()
            },
            own_schemes={},
            scenario_values=self.scenarios(parameters | initial),
            latex=(*equations, *definitions),
        )
        self.check_values(model)
        schemes = {name: self.scheme(model, name, given) for name, given in file.schemes.items()}
        return replace(model, own_schemes=schemes)

    def check_values(self, model: Model) -> None:
        # Sections are added one at a time, so that the message names the one at fault.
        stages = {
            "parameters": replace(model, initial={}, diffusion={}),
            "initial": replace(model, diffusion={}),
            "diffusion": model,
        }
        for section, partial in stages.items():
            with self.document.at(section):
                partial.check_values()
        for scenario in model.scenarios:
            with self.document.at("scenarios", scenario):
                model.at(scenario)

    def scenarios(self, defaults: dict[str, float]) -> dict[str, dict[str, float]]:
        scenarios = {"default": defaults}
        for name, changes in self.file.scenarios.items():
            path = ("scenarios", name)
            if name == "default" and changes:
                cause = "the scenario 'default' is the values under parameters"
                raise InputError(cause, "Give this one another name.", self.document.where(*path))
            changes = changes or {}
            keys = self.keys_by_name(path, changes, "parameter", [*self.parameters, *self.states])
            scenarios[name] = defaults | {target: changes[key] for target, key in keys.items()}
        return scenarios

    def scheme(self, model: Model, name: str, given: SchemeFile) -> SchemeRates:
        path = ("schemes", name)
        taken = [
            *BUILT_IN_SCHEMES,
            *(other.lower() for other in self.file.schemes if other != name),
        ]
        with self.document.at(*path):
            if name.lower() in taken:
                raise InputError(f"there is already a scheme {quoted(name)}", "Rename this one.")
            keys = self.keys_by_name((*path, "rates"), given.rates, "state", self.states)
            if missing := [state for state in self.states if state not in keys]:
                raise InputError(f"no rate for {', '.join(missing)}", "Give one for every state.")
        rates = []
        for index, state in enumerate(self.states):
            place = (*path, "rates", keys[state])
            rates.append(self.parse(place, given.rates[keys[state]], model.states).expression)
            with self.document.at(*place):
                implicit.check_reduces_to_model(model, index, rates[-1])
        with self.document.at(*path, "rates"):
            implicit.solution_order(model.system.states, tuple(rates))
        if given.denominator is None:
            return SchemeRates(tuple(rates))
        outer, self.scope = self.scope, {"dt": Parsed(DT, "h"), **self.scope}
        denominator = self.parse_stateless((*path, "denominator"), given.denominator)
        self.scope = outer
        with self.document.at(*path, "denominator"):
            for scenario in model.scenarios:
                implicit.check_denominator(model.at(scenario), denominator)
        return SchemeRates(tuple(rates), denominator)

    def text(self) -> str:
        """The file without its comments and layout, so that those never cause a rerun."""
        entries = {"title": self.title, **self.file.model_dump(mode="json", exclude_defaults=True)}
        writer = YAML(typ="safe", pure=True)
        writer.default_flow_style, writer.width = False, 100_000
        writer.representer.sort_base_mapping_type_on_output = False
        writer.dump(entries, stream := io.StringIO())
        return stream.getvalue()
