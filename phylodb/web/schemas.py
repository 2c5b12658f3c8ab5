"""The OpenAPI description of results, derived from their dataclasses as `as_json` reads them."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from inspect import cleandoc
from types import GenericAlias, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, create_model

from phylodb.network.graph import Network
from phylodb.network.topology import Topology
from phylodb.results import AboutTopology


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str


class NamedTopology(BaseModel):
    key: str
    newick: str


def answers(result: Any) -> dict[int | str, dict[str, Any]]:
    return {200: {"model": _described(result)}, "4XX": {"model": Problem, "description": "Refused"}}


@cache
def _described(hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Topology:
        return NamedTopology
    if hint is Network:
        return str
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_described, arguments))
    if origin in (list, tuple, Sequence):
        return GenericAlias(list, _described(arguments[0]))
    if origin in (dict, Mapping):
        return GenericAlias(dict, (str, _described(arguments[1])))
    if not (isinstance(hint, type) and is_dataclass(hint)):
        return hint
    hints = get_type_hints(hint)
    members: dict[str, Any] = {f.name: (_described(hints[f.name]), ...) for f in fields(hint)}
    base: type[BaseModel] = BaseModel
    if issubclass(hint, AboutTopology):
        base = NamedTopology
        del members["topology"]
    # A dataclass without a docstring gets its signature for one.
    written = "" if (hint.__doc__ or "").startswith(f"{hint.__name__}(") else hint.__doc__
    return create_model(hint.__name__, __base__=base, __doc__=cleandoc(written or ""), **members)
