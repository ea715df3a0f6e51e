"""A setting is described once. Its flag, its control and its help are all made from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from stormlift.engine.study.choices import labels_in


@dataclass(frozen=True)
class Setting:
    label: str
    """The page shows this on the control."""
    about: str
    default: Any = None
    example: str | None = None
    """`--help` shows this after the flag, in place of the values' list or the setting's name."""
    labels: Mapping[str | None, str] = field(default_factory=dict)
    """These are the labels of values in a menu. None stands for leaving the setting out."""
    table: str | None = None
    """The menu also holds the entries of this table."""
    other_flag: str | None = None
    is_switch: bool = False
    section: str | None = None
    """A study of several sections keeps the setting in this one."""
    heading: str = ""
    """`--help` lists the flag under this."""

    @property
    def is_required(self) -> bool:
        return self.default is ...

    @property
    def menu(self) -> dict[str | None, str]:
        """Give the values to choose from, with their labels. A typed value has none."""
        menu: dict[str | None, str] = {None: self.labels[None]} if None in self.labels else {}
        if self.table:
            menu.update(labels_in(self.table).items())
        return menu | dict(self.labels)


def setting(
    default: Any,
    label: str,
    about: str,
    *,
    example: str | None = None,
    labels: Mapping[str | None, str] | None = None,
    table: str | None = None,
    other_flag: str | None = None,
    **limits: Any,
) -> Any:
    """Declare a field of a study. `limits` are pydantic's, such as `gt=0`.

    `Setting` explains the other arguments. A `Literal` value without a label is shown capitalised.
    """
    declared = Field(default, description=about, **limits)
    description = Setting(label, about, default, example, labels or {}, table, other_flag)
    declared.metadata.append(description)
    return declared


def described(declared: FieldInfo, section: str | None, heading: str) -> Setting:
    """Complete a field's description with what its type says."""
    (given,) = (item for item in declared.metadata if isinstance(item, Setting))
    labels = dict(given.labels)
    for kind in (declared.annotation, *get_args(declared.annotation)):
        if get_origin(kind) is Literal:
            for value in get_args(kind):
                labels.setdefault(value, value.capitalize())
    is_switch = declared.annotation in (bool, bool | None)
    return replace(given, labels=labels, is_switch=is_switch, section=section, heading=heading)
