"""The library's messages name the program's options. These are the same with Python's keywords."""

import contextlib
import functools
import re
from collections.abc import Iterator

from ._options import options_of

COMMANDS = ("fit", "ensemble", "compare", "evidence", "theory", "simulate")

_OPTION = re.compile(r"(?<![\w/'.-])--([a-z][a-z0-9-]*)(?![\w/-])(?: (-?[\w/](?:[\w./:,+-]*\w)?))?")
_NUMBER = r"-?\d[\d.]*(?:e[+-]?\d+)?"
_OTHERS = {"config": "config=", "force": "force=True", "getdist": "root", "cobaya": "root"}


@functools.cache
def _placeholders() -> dict[str, str]:
    tables = (options_of(command).values() for command in reversed(COMMANDS))
    return {option.name: option.placeholder for table in tables for option in table}


def _value(placeholder: str, word: str) -> str | None:
    """The word after an option as Python, if it is that option's value."""
    if "|" in placeholder:
        return f'"{word}"' if word in placeholder.split("|") else None
    if re.fullmatch(rf"{_NUMBER}|[A-Z]", word):
        return word
    if re.fullmatch(rf"(?:{_NUMBER}|[A-Z]+)(?:[:,](?:{_NUMBER}|[A-Z]+))+", word):
        as_text = placeholder == "S" or placeholder == "LO,HI"
        return f'"{word}"' if as_text else f"({', '.join(re.split('[:,]', word))})"
    return None


def _keyword(match: re.Match[str]) -> str:
    name, word = match[1].replace("-", "_"), match[2]
    rest = f" {word}" if word else ""
    placeholder = _placeholders().get(name)
    if placeholder is None:
        return _OTHERS.get(name, f"--{match[1]}") + rest
    if word == "is" or match.string.startswith(":", match.end(1)):
        return name + rest
    if not placeholder:
        return f"{name}=True{rest}"
    value = _value(placeholder, word) if word else None
    return f"{name}={value or rest}"


def reworded(message: str) -> str:
    return _OPTION.sub(_keyword, message)


@contextlib.contextmanager
def python_wording() -> Iterator[None]:
    """Rewords the library's errors."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (reworded(error.args[0]),)
        raise
