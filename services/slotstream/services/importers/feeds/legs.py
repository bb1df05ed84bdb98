"""Parses AIDX XML into flight legs. Entities and document types are refused, so nothing outside it is ever read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from slotstream.schemas.errors import InputError, shorten
from slotstream.services.flight_ids import designator

_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_IDENTITY_FORMS = {
    "Airline": "[A-Z0-9]{2,3}",
    "FlightNumber": "[0-9]{1,5}[A-Z]?",
    "DepartureAirport": "[A-Z0-9]{3,4}",
    "ArrivalAirport": "[A-Z0-9]{3,4}",
    "OriginDate": "(19[89]|2[01][0-9])[0-9]-[0-9]{2}-[0-9]{2}.{0,25}",
}
_BEFORE_TIME_TYPES = {
    "SCD": ("OFB", "SCT"),
    "SCA": ("ONB", "SCT"),
    "ED": ("OFB", "EST"),
    "EB": ("ONB", "EST"),
    "AD": ("OFB", "ACT"),
    "OB": ("ONB", "ACT"),
    "EO": ("TKO", "EST"),
    "EA": ("TDN", "EST"),
}


class LegIdentity(NamedTuple):
    airline: str
    name: str
    origin: str
    destination: str
    day: date


@dataclass(frozen=True)
class Leg:
    """What one `FlightLeg` says."""

    identity: LegIdentity
    times: dict[tuple[str, str], datetime | None]
    """By qualifier and type, like ("OFB", "EST"). None is a time that the sender cleared."""
    statuses: frozenset[str]
    destinations: list[str]
    tail: str | None
    passengers: int | None
    same_aircraft: list[tuple[str, LegIdentity]]
    """The aircraft's other legs, each with its `FlightSequence`, which may be blank."""


class Notice(NamedTuple):
    """One AIDX document."""

    time: datetime | None
    legs: list[Element]
    content: str


def parse_notices(text: str) -> list[Notice]:
    """The documents in a text, which may hold several in a row, each bare or in an envelope such as SOAP's."""
    if re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError("the XML declares a document type or entities, which are refused. Send plain AIDX XML.")
    bare = re.sub(r"<\?xml\s[^>]{0,200}>|\ufeff|[\udc80-\udcff]", "", text)
    try:
        wrapper = fromstring(f"<documents>{bare}</documents>", forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise InputError(f"this is not well-formed XML ({error}). Send a whole AIDX document.") from None
    roots = list(_documents_in(wrapper))
    if not roots:
        raise InputError("there is no IATA_AIDX_FlightLegNotifRQ element here. Send an AIDX flight leg notification.")
    return [_notice(root) for root in roots]


def _documents_in(wrapper: Element) -> Iterator[Element]:
    waiting = [wrapper]
    while waiting:
        element = waiting.pop()
        if _name(element) in ("IATA_AIDX_FlightLegNotifRQ", "IATA_AIDX_FlightLegRS"):
            yield element
        else:
            waiting += reversed(element)


def _notice(root: Element) -> Notice:
    stamp = root.get("TimeStamp", "").strip()
    content = repr([(_name(each), sorted(each.items()), _text(each)) for each in root.iter()])
    return Notice(_time(stamp) if stamp else None, list(_children(root, "FlightLeg")), content)


def airports_in(notice: Notice) -> set[str]:
    """The airports at which a document's legs start or end."""
    legs = filter(None, map(parse_leg, notice.legs))
    return {code for leg in legs for code in (leg.identity.origin, leg.identity.destination, *leg.destinations[-1:])}


def parse_leg(leg: Element) -> Leg | None:
    """None for a leg that is not to be read: general aviation, or an attempt to leave that is no longer current."""
    if any(True for _ in _children(leg, "GeneralAviationLegIdentifier")):
        return None
    identifier = next(_children(leg, "LegIdentifier"), None)
    if identifier is None:
        raise InputError("a FlightLeg has no LegIdentifier. Add it.")
    if any(each.get("CurrentInd", "").strip() in ("false", "0") for each in (leg, *identifier.iter())):
        return None
    statuses = {_text(each).upper() for each in _children(leg, "LegData", "OperationalStatus")}
    actions = [_first(leg, "SpecialAction"), _first(leg, "LegData", "SpecialAction"), leg.get("SpecialAction", "")]
    history = _children(leg, "LegData", "PlannedArrivalAptHistory")
    return Leg(
        identity=_identity(identifier),
        times=_times(leg),
        statuses=frozenset(statuses | {"Delete"} & set(actions)),
        destinations=[_text(each).upper() for each in history if _text(each)],
        tail=_first(leg, "LegData", "AircraftInfo", "Registration") or None,
        passengers=_passengers(leg),
        same_aircraft=[
            (link.get("FlightSequence", "").lower(), _identity(link))
            for link in _children(leg, "LegData", "AssociatedFlightLegAircraft")
            if all(_first(link, name) for name in _IDENTITY_FORMS)
        ],
    )


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _children(parent: Element, name: str, *deeper: str) -> Iterator[Element]:
    """Follows a path of local names. It never searches, as vendors' extensions have look-alike elements."""
    for child in parent:
        if _name(child) == name:
            yield from _children(child, *deeper) if deeper else [child]


def _first(parent: Element, *path: str) -> str:
    return next(map(_text, _children(parent, *path)), "")


def _identity(element: Element) -> LegIdentity:
    values = {name: _first(element, name).upper() for name in _IDENTITY_FORMS}
    for name, value in values.items():
        if not re.fullmatch(_IDENTITY_FORMS[name], value):
            fault = f"has the {name} {shorten(value)}. Correct it." if value else f"has no {name}. Add it."
            raise InputError(f"{_name(element)} {fault}")
    airline, number, origin, destination, written_day = values.values()
    try:
        day = date.fromisoformat(written_day[:10])
    except ValueError:
        raise InputError(f"the OriginDate {shorten(written_day)} is not a date. Write it like 2026-03-01.") from None
    suffix = number.lstrip("0123456789") or _first(element, "OperationalSuffix").upper()[:1]
    return LegIdentity(airline, designator(airline, number.removesuffix(suffix), suffix), origin, destination, day)


def _times(leg: Element) -> dict[tuple[str, str], datetime | None]:
    times: dict[tuple[str, str], datetime | None] = {}
    for element in _children(leg, "LegData", "OperationTime"):
        qualifier, time_type = element.get("OperationQualifier", "").strip(), element.get("TimeType", "").strip()
        key = (qualifier, time_type) if time_type else _BEFORE_TIME_TYPES.get(qualifier, ("", ""))
        if key[0] in ("OFB", "TKO", "TDN", "ONB") and key[1] in ("SCT", "EST", "TAR", "ACT"):
            if _text(element):
                times[key] = _time(_text(element))
            elif element.get(_NIL) in ("true", "1"):
                times.setdefault(key, None)
    return times


def _time(text: str) -> datetime:
    """AIDX times are in UTC unless they have an offset."""
    try:
        moment = datetime.fromisoformat(text.replace("T24:00", "T00:00"))
    except ValueError:
        moment = None
    if moment is None or ":" not in text or not 1971 < moment.year < 2200:
        raise InputError(f"{shorten(text)} is not a time. Write it like 2026-03-01T14:10:00Z.")
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC) + timedelta(days="T24:00" in text)


def _passengers(leg: Element) -> int | None:
    """The total for all classes, or else the classes' totals added. An actual count outranks a planned one."""
    by_class = {}
    for index, cabin in enumerate(_children(leg, "LegData", "CabinClass")):
        counts = [each for each in _children(cabin, "PaxCount") if each.get("Qualifier") == "70A"]
        for count in sorted(counts, key=lambda each: each.get("Usage") == "Actual"):
            if re.fullmatch("[0-9]{1,4}", _text(count)):
                by_class[cabin.get("Class", f"#{index}")] = int(_text(count))
    return by_class.get("7", sum(by_class.values())) if by_class else None
