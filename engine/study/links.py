"""A study as the query of a URL, with its long values packed into the fragment.

Servers limit a query's length, but never see a fragment, so outlines of any size fit there.
"""

import base64
import json
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from stormlift.engine.runtime.errors import StudyError
from stormlift.engine.study.fields import as_text
from stormlift.engine.study.flat_study import FlatStudy
from stormlift.engine.study.saved import OUTLINES, TABLES
from stormlift.engine.study.settings import SETTINGS, Study
from stormlift.engine.study.versions import (
    FORMAT_1_SETTINGS,
    PAGE_STUDY_VERSION,
    STUDY_VERSION,
    checked_version,
)

_LONG = (*OUTLINES, *TABLES, "strike")
# The first two choose what is on show. Mail programs and servers add the rest.
_NO_SETTINGS = ("page", "lesson", "utm_", "bokeh_", "theme")
_MOST_UNPACKED_BYTES = 100_000_000
_CUT_SHORT = (
    "The link is cut short or damaged: its part after # is needed too. Copy it again, whole."
)


@dataclass(frozen=True)
class Link:
    settings: Mapping[str, Any]
    record: str = ""
    """This is the record's id, never its path."""
    fingerprint: str = ""
    whole: bool = True
    """A link typed by hand has no version and is not whole: it changes only what it names."""

    def __str__(self) -> str:
        study = Study.of(**self.settings)
        values = {name: study[name] for name in SETTINGS if name in self.settings}
        long = {name: values.pop(name) for name in _LONG if name in values}
        query = {"version": STUDY_VERSION, "record": self.record, "fingerprint": self.fingerprint}
        query |= {name: as_text(value) for name, value in values.items()}
        if not long:
            return f"?{urlencode(query, safe=',/:')}"
        packed = base64.urlsafe_b64encode(zlib.compress(json.dumps(long).encode(), 9)).decode()
        return f"?{urlencode(query | {'packed': ','.join(long)}, safe=',/:')}#{packed.rstrip('=')}"

    @classmethod
    def parse(cls, query: str, fragment: str = "") -> "Link":
        given = _given(query)
        version = given.pop("version", None)
        if checked_version(version or STUDY_VERSION, "link", STUDY_VERSION) == 1:
            given = FORMAT_1_SETTINGS | given
        record, fingerprint = given.pop("record", ""), given.pop("fingerprint", "")
        if given.pop("packed", None):
            given |= _unpacked(fragment.lstrip("#"))
        if "return_period" in given:  # A plus that is typed into a URL arrives as a space.
            given["return_period"] = given["return_period"].replace(" ", "+")
        study = Study.of(**given)
        return cls({name: study[name] for name in given}, record, fingerprint, bool(version))


def page_link(study: FlatStudy, inputs: Mapping[str, str]) -> str:
    """Write a page's study as a query. `inputs` are the ids of its files, by their roles."""
    changed = study.model_dump(exclude_defaults=True)
    query = {"page": study.kind, "version": PAGE_STUDY_VERSION, **inputs}
    query |= {name: as_text(value) for name, value in changed.items()}
    return f"?{urlencode(query, safe=',/:')}"


def parse_page_link(query: str, roles: Collection[str]) -> tuple[dict[str, str], dict[str, Any]]:
    """Give a link's inputs and its settings, unchecked."""
    given = _given(query)
    checked_version(given.pop("version", None) or PAGE_STUDY_VERSION, "link", PAGE_STUDY_VERSION)
    return {role: given.pop(role) for role in roles if role in given}, given


def _given(query: str) -> dict[str, Any]:
    given = {name.replace("-", "_"): value for name, value in parse_qsl(query.lstrip("?"))}
    return {name: value for name, value in given.items() if not name.startswith(_NO_SETTINGS)}


def needs_fragment(query: str) -> bool:
    return "packed" in dict(parse_qsl(query.lstrip("?")))


def _unpacked(fragment: str) -> dict[str, Any]:
    try:
        packed = base64.urlsafe_b64decode(fragment + "=" * (-len(fragment) % 4))
        return dict(json.loads(zlib.decompressobj().decompress(packed, _MOST_UNPACKED_BYTES)))
    except (ValueError, TypeError, zlib.error):
        raise StudyError(_CUT_SHORT) from None
