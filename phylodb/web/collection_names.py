"""A collection's name, whatever it holds, as the end of an address."""

import re

from starlette.convertors import Convertor, register_url_convertor

# Browsers resolve `.` and `..`, however they are quoted. So these get one `~` more in an address.
_DOTS = re.compile(r"\.\.?~*")


def in_address(name: str) -> str:
    return name + "~" if _DOTS.fullmatch(name) else name


class _Name(Convertor[str]):
    regex = r"[\s\S]*"

    def convert(self, value: str) -> str:
        return value.removesuffix("~") if _DOTS.fullmatch(value) else value

    def to_string(self, value: str) -> str:
        return in_address(value)


register_url_convertor("collection", _Name())
ROUTE = "/collections/{name:collection}"
