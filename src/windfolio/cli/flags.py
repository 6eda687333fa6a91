"""Turn the fields of a settings dataclass into a command's flags, so that each is declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import MISSING, Field, fields
from typing import Annotated, Any

import typer

from windfolio.formats.options import flag

Command = Callable[..., Any]


def with_flags(**settings: Any) -> Callable[[Command], Command]:
    """Replace each named argument of a command by one flag for each field of its dataclass.

    A command without that argument gets, as further keywords, the flags that were given.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)

        @functools.wraps(command)
        def flagged(**arguments: Any) -> Any:
            for name, kind in settings.items():
                given = {option.name: arguments.pop(option.name, None) for option in fields(kind)}
                given = {key: value for key, value in given.items() if value is not None}
                arguments |= {name: kind(**given)} if name in signature.parameters else given
            return command(**arguments)

        parameters = [
            parameter
            for name, parameter in signature.parameters.items()
            if name not in settings and parameter.kind is not parameter.VAR_KEYWORD
        ]
        parameters += [_parameter(option) for kind in settings.values() for option in fields(kind)]
        flagged.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return flagged

    return decorate


def _parameter(option: Field[Any]) -> inspect.Parameter:
    about = option.metadata
    spelling = "--day-first/--month-first" if option.name == "day_first" else flag(option.name)
    declared = typer.Option(
        spelling, metavar=about["metavar"] or None, help=about["help"], show_default=False
    )
    kind = list[str] if about["kind"] is tuple else about["kind"]
    annotation: Any = Annotated[kind | None, declared]
    default = inspect.Parameter.empty if option.default is MISSING else None
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
