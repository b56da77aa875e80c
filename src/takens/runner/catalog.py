"""The list of all measures: the declared functions that ``takens/__init__.pyi`` exports.

Importing every measure would load Numba and much of SciPy, and make the command slow to start. So
what is needed to list a measure is read from the source of its declaration, and the measure is
imported only when it runs.
"""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import takens
from takens.core.errors import InputError

if TYPE_CHECKING:
    from takens.measures.declaration import Measure

_EXPORT = re.compile(r"^from \.(measures[\w.]*) import", re.MULTILINE)
# From the decorator to the end of the docstring, which is valid Python by itself.
_DECLARATION = re.compile(r'^@measure\(.*?""".*?"""', re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Entry:
    """A measure, as far as it is known without importing it.

    `summary` is the first line of its docstring. `takens.measures.declaration.measure` explains
    the other attributes.
    """

    name: str
    summary: str
    question: str
    short_name: str
    command: str
    pairs: bool

    @property
    def function(self) -> Any:
        """The public function."""
        return getattr(takens, self.name)

    @property
    def measure(self) -> "Measure":
        declared: Measure = self.function.declaration
        return declared


@cache
def catalog() -> dict[str, Entry]:
    """Return all measures by name, grouped by the folder in which they are declared."""
    package = Path(takens.__file__).parent
    modules = dict.fromkeys(_EXPORT.findall((package / "__init__.pyi").read_text("utf-8")))
    files = (package.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    texts = (text for file in files for text in _DECLARATION.findall(file.read_text("utf-8")))
    return {each.name: each for each in map(_entry, texts) if each.name in dir(takens)}


def entry_named(name: str) -> Entry:
    """Return the measure that has this name or short name."""
    for entry in catalog().values():
        if name in (entry.name, entry.short_name):
            return entry
    raise InputError(f"There is no measure {name!r}. Choose from {', '.join(catalog())}.")


def _entry(declaration: str) -> Entry:
    (function,) = ast.parse(declaration).body
    assert isinstance(function, ast.FunctionDef)
    decorator = function.decorator_list[0]
    assert isinstance(decorator, ast.Call)
    keywords = {each.arg: each.value for each in decorator.keywords}

    def keyword(name: str, default: Any) -> Any:
        return ast.literal_eval(keywords[name]) if name in keywords else default

    return Entry(
        name=function.name,
        summary=(ast.get_docstring(function) or "").partition("\n")[0],
        question=keyword("question", ""),
        short_name=keyword("short_name", function.name),
        command=keyword("command", function.name.replace("_", "-")),
        pairs=keyword("pairs", False),
    )
