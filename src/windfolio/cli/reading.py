"""The flags that settle what a file leaves unsaid, for any command that reads files."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Annotated, Any

import typer

from windfolio.data.reading.options import ReadOptions, flag


def with_read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a command's ``options: ReadOptions`` argument by one flag for each field."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> Any:
        given = {option.name: arguments.pop(option.name, None) for option in fields(ReadOptions)}
        options = ReadOptions(**{name: value for name, value in given.items() if value is not None})
        return command(**arguments, options=options)

    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for name, parameter in signature.parameters.items() if name != "options"]
    parameters += map(_parameter, fields(ReadOptions))
    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _parameter(option: Field[Any]) -> inspect.Parameter:
    about = option.metadata
    spelling = "--day-first/--month-first" if option.name == "day_first" else flag(option.name)
    declared = typer.Option(
        spelling, metavar=about["metavar"] or None, help=about["help"], show_default=False
    )
    kind = list[str] if about["kind"] is tuple else about["kind"]
    annotation: Any = Annotated[kind | None, declared]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
