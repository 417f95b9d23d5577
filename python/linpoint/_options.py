"""The keywords of each function, from the table that also gives the program's options."""

import functools
import inspect
import itertools
import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from . import _core
from ._arguments import Arguments

Function = TypeVar("Function", bound=Callable[..., object])


class Option(NamedTuple):
    name: str
    placeholder: str
    help: str
    group: str
    names_files: bool
    default: object


@functools.cache
def options_of(command: str) -> dict[str, Option]:
    rows, text = _core.describe_options(command)
    defaults = json.loads(text)
    return {row[0]: Option(*row, defaults[row[0]]) for row in rows}


def arguments_of(command: str, keywords: Mapping[str, Any]) -> Arguments:
    table = options_of(command)
    arguments = Arguments()
    for name, value in keywords.items():
        if name not in table:
            guess = _core.nearest_keyword(name.encode(), [key.encode() for key in table]).decode()
            remedy = f"did you mean {guess}?" if guess else f"see help(linpoint.{command})"
            raise TypeError(f"{command}() has no option {name!r}; {remedy}")
        if value is None:
            arguments.settings[name] = None
        elif table[name].names_files:
            arguments.add_files(name, value, several=table[name].placeholder.endswith("..."))
        else:
            arguments.add_value(name, value)
    return arguments


def _help_of(option: Option) -> str:
    form = f"{option.placeholder} " if option.placeholder else ""
    default = "" if option.default in (None, []) else f"[{option.default}]"
    return f"{f'{option.name}: {form}{default}'.rstrip()}\n    {option.help}"


def with_options(function: Function) -> Function:
    """Lists the options of the command of the same name in the signature and the docstring."""
    signature = inspect.signature(function)
    named = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
    options = [
        o for o in options_of(function.__name__).values() if o.name not in signature.parameters
    ]
    keywords = [
        inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
        for option in options
    ]
    plain = [parameter.replace(annotation=parameter.empty) for parameter in named]
    function.__signature__ = signature.replace(parameters=plain + keywords)  # type: ignore[attr-defined]
    groups = list(dict.fromkeys(option.group for option in options))
    options.sort(key=lambda option: groups.index(option.group))
    sections = [
        "\n".join([group, "-" * len(group), *map(_help_of, members)])
        for group, members in itertools.groupby(options, lambda option: option.group)
    ]
    function.__doc__ = "\n\n".join([inspect.getdoc(function) or "", *sections])
    return function
