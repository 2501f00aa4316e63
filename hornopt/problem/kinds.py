"""The kinds of antenna, by the name that `horn.kind` gives. Each is imported when it is first used."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from hornopt.errors import InputError, unknown
from hornopt.problem.base import Problem

KINDS = {
    "ridged": "hornopt.problem.ridged.problem:RidgedProblem",
    "probe-fed": "hornopt.problem.probe_fed.problem:ProbeFedProblem",
    "conical": "hornopt.problem.conical.problem:ConicalProblem",
    "pyramidal": "hornopt.problem.pyramidal.problem:PyramidalProblem",
}


def problem_from_data(data: Mapping[str, Any], **context: Any) -> Problem:
    horn = data.get("horn")
    if not isinstance(horn, Mapping):
        raise InputError("horn: is missing; add a [horn] table")
    kind = str(horn.get("kind", "ridged")).strip().lower()
    if kind not in KINDS:
        raise InputError("horn.kind: " + unknown("kind", kind, KINDS))
    return resolve_name(KINDS[kind]).from_data({**data, "horn": {**horn, "kind": kind}}, **context)


def with_changes(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """A problem with some inputs changed, each named by its dotted key, such as 'band.stop'."""
    return problem_from_data(changed(problem.model_dump(), changes))


def changed(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested data with values set at dotted keys."""
    result = dict(data)
    for key, value in changes.items():
        first, _, rest = key.partition(".")
        inner = result.get(first) or {}
        if rest and not isinstance(inner, Mapping):
            raise InputError(f"{first}: should be a table of keys and values, to hold '{rest}'")
        result[first] = changed(inner, {rest: value}) if rest else value
    return result
