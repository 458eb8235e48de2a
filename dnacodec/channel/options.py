"""Giving a function the channel's fields as its own keyword arguments."""

from collections.abc import Callable, Iterable
from dataclasses import Field, fields
from functools import wraps
from inspect import Parameter, signature
from typing import Any, TypeVar, cast

from dnacodec.channel.model import Channel

_Function = TypeVar("_Function", bound=Callable[..., Any])
Form = Callable[[Field[Any]], tuple[Any, Any]]  # gives a field's annotation and default


def number_in(option: Field[Any]) -> type | None:
    """Return the kind of number that an option takes, or None if it takes none."""
    return next((kind for kind in (int, float) if option.type in (kind, kind | None)), None)


def single(option: Field[Any]) -> tuple[Any, Any]:
    """The form in which an option takes one value."""
    return option.type, option.default


def swept(option: Field[Any]) -> tuple[Any, Any]:
    """The form in which a number may be several."""
    kind: Any = number_in(option)
    return (kind | Iterable[kind] | None, None) if kind else single(option)


def takes_damage(after: str, form: Form = single) -> Callable[[_Function], _Function]:
    """Spell out a function's `**damage` in its signature, following the argument `after`.

    So `help`, the check of types and the command line all see each option by its name.
    """

    def spelled_out(function: _Function) -> _Function:
        plain = signature(function)
        *own, _ = plain.parameters.values()
        split = [each.name for each in own].index(after) + 1
        added = [
            Parameter(each.name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
            for each in fields(Channel)
            for annotation, default in [form(each)]
        ]
        later = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in own[split:]]
        full = plain.replace(parameters=[*own[:split], *added, *later])

        @wraps(function)
        def wrapper(*positional: Any, **named: Any) -> Any:
            full.bind(*positional, **named)  # which refuses a name that is no option
            return function(*positional, **named)

        wrapper.__annotations__ = {name: each.annotation for name, each in full.parameters.items()}
        wrapper.__annotations__["return"] = full.return_annotation
        vars(wrapper)["__signature__"] = full
        return cast(_Function, wrapper)

    return spelled_out
