"""Finds what a command names in the reference data, or says that it is unknown."""

from router.reference.reference_data import ReferenceData
from router.reference.values import text
from strikebook._server.definitions import ClassDefinition, PortDefinition
from strikebook.errors import InputError, brief
from strikebook.messages.fields import ID_LENGTH, NAME_LENGTH, series_words
from strikebook.symbols import parse_class


def known_class(reference: ReferenceData, name: object) -> ClassDefinition:
    definition = reference.classes.get(parse_class(name))
    if definition is None:
        raise InputError(f"unknown class {brief(name)}")
    return definition


def known_firm(reference: ReferenceData, value: object) -> str:
    name = text(value, "firm", NAME_LENGTH)
    if name not in reference.firms:
        raise InputError(f"unknown firm {brief(name)}")
    return name


def known_port(reference: ReferenceData, value: object) -> PortDefinition:
    definition = reference.ports.get(text(value, "port", ID_LENGTH))
    if definition is None:
        raise InputError(f"unknown port {brief(value)}")
    return definition


def known_series(reference: ReferenceData, value: object) -> tuple[int, int]:
    """Return the series' root and contract."""
    root, contract = series_words(value)
    if reference.series.get(root, contract) < 0:
        raise InputError(f"unknown series {brief(value)}")
    return root, contract
