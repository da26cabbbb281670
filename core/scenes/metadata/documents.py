"""Metadata files (ODL text, XML, JSON) as one kind of tree."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from osgeo import gdal

from ...errors import InputError
from ...raster.gdal_io import made, quiet, read_bytes
from ...text import decode, to_number

MOST_METADATA_BYTES = 8 * 2**20  # the largest real one, a Sentinel-2 tile's, is under 1 MB
_MOST_DEPTH = 40


@dataclass
class Node:
    """Names are upper case, without XML namespaces. XML attributes are children too."""

    name: str
    text: str = ""
    children: list[Node] = field(default_factory=list)

    def walk(self) -> Iterator[Node]:
        """All nodes below this one, in the file's order."""
        pending = self.children[::-1]
        while pending:
            node = pending.pop()
            yield node
            pending += node.children[::-1]

    def all(self, name: str) -> list[Node]:
        return [node for node in self.walk() if node.name == name]

    def first(self, *names: str) -> Node | None:
        """The first node with the first of the names that occurs."""
        return next((node for name in names for node in self.walk() if node.name == name), None)

    def text_of(self, *names: str) -> str:
        node = self.first(*names)
        return node.text if node else ""

    def number(self, *names: str) -> float | None:
        """None if absent. A value that is there but is no number raises ValueError, since the file is damaged."""
        node = self.first(*names)
        if node is None or node.text.upper() in ("NULL", "NONE"):
            return None
        number = to_number(node.text)
        if number is None:
            raise ValueError(f"{node.name} is '{node.text[:30]}', not a number")
        return number


def read_document(parameter: str, path: str) -> Node:
    data = read_bytes(parameter, path, MOST_METADATA_BYTES)
    try:
        return parse_document(data)
    except ValueError as error:
        raise damaged(parameter, path, error) from None


def damaged(parameter: str, path: str, reason: object) -> InputError:
    return InputError(parameter, f"{path} is not usable metadata: {reason}", "Download the file again.")


def parse_document(data: bytes) -> Node:
    """Raises ValueError for anything that is not a whole document."""
    text = decode(data)[0].strip()
    if text.startswith("<"):
        return _from_xml(text)
    if text.startswith("{"):
        try:
            return _from_json("", json.loads(text), 0)
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
    return _from_odl(text)


def _from_odl(text: str) -> Node:
    open_groups = [Node("")]
    for line in text.splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        key, value = key.upper(), value.strip("\"'\u201c\u201d").strip()
        if key == "END_GROUP" and len(open_groups) > 1:
            open_groups.pop()
        elif equals and key == "GROUP":
            open_groups[-1].children.append(Node(value.upper()))
            open_groups.append(open_groups[-1].children[-1])
        elif equals:
            open_groups[-1].children.append(Node(key, value))
        if len(open_groups) > _MOST_DEPTH:
            raise ValueError("it is nested too deeply")
    if len(open_groups) > 1:
        raise ValueError(f"it is cut short inside {open_groups[-1].name[:40]}")
    if not open_groups[0].children:
        raise ValueError("it holds no KEY = value lines")
    return open_groups[0]


def _from_json(name: str, value: Any, depth: int) -> Node:
    if depth > _MOST_DEPTH:
        raise ValueError("it is nested too deeply")
    if isinstance(value, (dict, list)):
        items = value.items() if isinstance(value, dict) else (("", item) for item in value)
        return Node(name.upper(), children=[_from_json(key, item, depth + 1) for key, item in items])
    return Node(name.upper(), str(value).strip())


def _from_xml(text: str) -> Node:
    # GDAL's parser expands no entities and fetches nothing. The depth is checked first, as converting it recurses.
    depth = 0
    for tag in re.finditer(r"<(/?)[^<>!?]([^<>]*)>", text):
        depth += -1 if tag[1] else 0 if tag[2].endswith("/") else 1
        if depth > _MOST_DEPTH:
            raise ValueError("it is nested too deeply")
    try:
        with quiet():
            return _from_gdal(made(gdal.ParseXMLString(text.encode("ascii", "xmlcharrefreplace").decode())))
    except RuntimeError as error:
        raise ValueError(str(error)[:200] or "it is not XML") from None


def _from_gdal(element: list[Any]) -> Node:
    node = Node(str(element[1]).rpartition(":")[2].upper())
    for child in element[2:]:
        if child[0] == gdal.CXT_Text:
            node.text = str(child[1]).strip()
        elif child[0] in (gdal.CXT_Element, gdal.CXT_Attribute):
            node.children.append(_from_gdal(child))
    return node


def date_in(text: str) -> datetime.date | None:
    """The first date written as 2020-02-19 or 20200219."""
    for match in re.finditer(r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)", text):
        try:
            return datetime.date(*(int(part) for part in match.groups()))
        except ValueError:
            continue
    return None


def date_in_any_form(name: str) -> datetime.date | None:
    """As `date_in`, or a year and day as in A2020050 and doy2020050, or 2020_02_19."""
    match = re.search(r"(?:(?<![A-Za-z])A|doy|\.)((?:19|20)\d\d)(\d{3})(?:\d{6})?(?![0-9])(?<!\.\d{13})", name)
    return (day_of_year(*match.groups()) if match else None) or date_in(name) or date_in(name.replace("_", "-"))


def day_of_year(year: str, day: str) -> datetime.date | None:
    date = datetime.date(max(int(year), 2), 1, 1) + datetime.timedelta(int(day) - 1) if int(year) < 9000 else None
    return date if date and date.year == int(year) else None
