"""An XML file as elements that know their lines. Expat parses it; no entity is expanded and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from xml.parsers import expat

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted

_ANNOTATIONS = ("label", "attributes")  # they describe a definition, and change no probability


@dataclass(slots=True, eq=False)
class Element:
    """`children` leaves out the annotations, and `label` holds the text of the element's <label>."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element]
    label: str = ""

    def error(self, message: str) -> BayesrelError:
        return BayesrelError(f"Line {self.line} of the fault tree: {message}")

    def unsupported(self, allowed: Iterable[str]) -> BayesrelError:
        return self.error(f"{_shown(self.tag)} is not supported here; use one of: {', '.join(allowed)}.")

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f'{_shown(self.tag)} has no {attribute}; add {attribute}="...".')
        return value

    def whole(self, attribute: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", text := self[attribute]):
            raise self.error(f"{attribute} is {quoted(text)}; give a whole number.")
        return int(text)

    def check(self, attributes: tuple[str, ...] = (), least: int = 0, most: float = float("inf")) -> None:
        """Refuse any other attribute, and too few or too many children."""
        for name in self.attributes:
            if name not in attributes:
                raise self.error(f"the attribute {quoted(name)} of {_shown(self.tag)} is not supported; remove it.")
        if not least <= len(self.children) <= most:
            wanted = (
                least if least == most else f"at least {least}" if len(self.children) < least else f"at most {most}"
            )
            found = ", ".join(_shown(child.tag) for child in self.children[:6]) or "nothing"
            raise self.error(f"{_shown(self.tag)} holds {found}, but the number of elements in it must be {wanted}.")


def _shown(tag: str) -> str:
    return f"<{tag[:60]}>"


def parse(raw: bytes, encoding: str | None) -> Element:
    """The root element. An `encoding` overrules the one that the file declares."""
    parser = expat.ParserCreate(encoding)
    document = Element("", {}, 1, [])
    open_elements, count = [document], 0

    def here() -> Element:
        return Element("", {}, parser.CurrentLineNumber, [])

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element, parent = Element(tag, attributes, parser.CurrentLineNumber, []), open_elements[-1]
        if count > limits.TREE_ELEMENTS:
            raise element.error(f"the file has over {limits.TREE_ELEMENTS:,} elements; keep only the tree to analyse.")
        if len(open_elements) > limits.TREE_NESTING:
            raise element.error(f"elements are nested over {limits.TREE_NESTING} deep; use named gates or parameters.")
        if parent.tag in _ANNOTATIONS and (parent.tag, tag) != ("attributes", "attribute"):
            raise element.error(f"{_shown(tag)} cannot stand in {_shown(parent.tag)}; move it out.")
        if tag not in _ANNOTATIONS or parent is document:
            parent.children.append(element)
        open_elements.append(element)

    def text(content: str) -> None:
        if open_elements[-1].tag == "label":
            open_elements[-2].label += content
        elif not content.isspace():
            raise here().error(f"the text {quoted(content.strip())} is not in a <label>; move it there, or remove it.")

    def doctype(name: str, system_id: str | None, public_id: str | None, has_declarations: bool) -> None:
        if system_id or public_id or has_declarations:
            raise here().error("a DOCTYPE that declares entities or names another file is not read; remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: open_elements.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
    try:
        parser.Parse(raw, True)
    except BayesrelError:
        raise
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise here().error(f"this is not valid XML ({reason}); correct it, or save the file as UTF-8.") from None
    except (ValueError, LookupError):
        raise here().error("the file's encoding cannot be read; save the file as UTF-8.") from None
    return document.children[0]
