"""What a column's heading says about the coordinates under it."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from crtcore.reading.site import LocalUnit

Axis = Literal["x", "y"]

# Matched against headings as `words` spells them: lower case, unaccented, single spaces.
_PREFIX = r"(?:gps|geo|hh|dec|dd|coord|loc|point|utm)?"
_SUFFIX = r"(?:dd|deg|dec|num|gps|coords?|wgs|utm|pos)?"
_NAMES: tuple[tuple[Axis, bool, str], ...] = (
    ("y", True, rf"\b[a-z]*latt?itud[a-z]*|\b{_PREFIX}lat[it]?{_SUFFIX}\b"),
    ("x", True, rf"\b[a-z]*lon?gt?itud[a-z]*|\b{_PREFIX}(?:lon|longi?|lng){_SUFFIX}\b"),
    ("y", True, r"\b(?:breite|breitengrad|breedte|breedtegraad|breddegrad|lintang|enlem|szerokosc|vi do)\b"),
    ("x", True, r"\b(?:la?e?nge|lae?ngengrad|lengte|lengtegraad|lengdegrad|bujur|boylam|dlugosc|kinh do)\b"),
    ("y", True, r"широта|纬度|緯度|위도|(?:ال)?عرض|अकषाश|ละตจด|ኬክሮስ|πλατοσ|অকষাশ"),
    ("x", True, r"долгота|довгота|经度|經度|経度|경도|(?:ال)?طول|दशातर|ลองจจด|ኬንትሮስ|μηκοσ|দরাঘিমাশ"),
    (
        "y",
        False,
        rf"\b{_PREFIX}(?:y|(?:nor|sou)th(?:ings?)?|nord|norte|su[dr]|hochwert){_SUFFIX}\b",
    ),
    ("x", False, rf"\b{_PREFIX}(?:x|eastings?|east|west|l?este?|ost|ouest|oeste|rechtswert){_SUFFIX}\b"),
    ("y", False, r"^(?:(?:utm|gps|coord) ?)?[ns]$"),
    ("x", False, r"^(?:(?:utm|gps|coord) ?)?[ew]$"),
)
_PLACE = re.compile(
    r"gps|geo ?(?:point|loc|shape|trace|m|json)|coord|koord|\bwkt\b|lo[ck]a[tlcs]|posi[tcs]|ubicacion|\bpoint\b|"
    r"\blat ?(?:lon|lng)|\b(?:long?|lng) ?lat|\bxy\b|координат|坐标|座標"
)
_UNITS: dict[LocalUnit, str] = {
    "km": "km|kilomet(?:er|re)s?",
    "m": "m|met(?:er|re|ro)s?",
    "ft": "ft|feet",
    "mi": "mi|miles?",
}
_DEGREES = r"\b(?:deg|degrees?|degres?|dd|grados|graus|grad)\b"
_SIDES = r"\b(?:[nsew]|north|south|east|west)\b"


@dataclass(frozen=True)
class Heading:
    """A heading that names one axis. `stem` is the rest of it, which the other axis's heading shares."""

    axis: Axis
    degrees: bool
    stem: str


def words(heading: str) -> str:
    """The heading in lower case without accents, split at punctuation, digits and inner capitals."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold().replace("đ", "d").replace("ł", "l")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c)[0] != "M")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", text)))


def read_heading(heading: str) -> Heading | None:
    """The axis that a heading names. In question text the last mention counts, as in Kobo's `…_latitude`."""
    text = words(heading)
    found = [(deg, m.start(), axis, m) for axis, deg, name in _NAMES for m in re.finditer(name, text)]
    if not found:
        return None
    degrees, _, axis, match = max(found, key=lambda item: item[:2])
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    if degrees:
        rest = re.sub(rf"{_SIDES}|\b[xy]\b", "", rest)
    return Heading(axis, degrees or "°" in heading or bool(re.search(_DEGREES, text)), " ".join(rest.split()))


def names_a_place(heading: str) -> bool:
    """Whether the heading suggests a whole location in each cell."""
    return bool(_PLACE.search(words(heading))) or first_axis(heading) is not None


def first_axis(heading: str) -> Axis | None:
    """Which axis comes first in a heading that names both, such as "lon, lat"."""
    text = re.sub(r"\b(lat|long?|lng|x|y)(?=(?:lat|long?|lng|x|y)\b)", r"\1 ", words(heading))
    found = sorted((match.start(), axis) for axis, _, name in _NAMES if (match := re.search(name, text)))
    return found[0][1] if len({axis for _, axis in found}) == 2 else None


def stated_unit(heading: str) -> LocalUnit | None:
    text = words(heading)
    return next((unit for unit, name in _UNITS.items() if re.search(rf"\b(?:{name})\b", text)), None)


def counts_backwards(heading: str) -> bool:
    """Whether the heading says that its degrees run south or west, as "Latitude (°S)" does."""
    sides = set(words(heading).split())
    backwards = {"s", "w", "south", "southing", "southings", "west", "sud", "sur", "ouest", "oeste"}
    possessive = re.search(r"['’]s\b|[a-z]\(s\)", heading)
    return bool(sides & backwards) and not sides & {"n", "e", "north", "east"} and not possessive


def o_means_east(heading: str) -> bool:
    """O is Ost or Oost under a German or Dutch heading, and Ouest or Oeste under any other."""
    return bool(re.search(r"\b(?:lae?nge|lengte|ost\b|koordinat)", words(heading)))


def angle_parts(heading: str, headings: list[str]) -> list[str]:
    """The minutes and seconds columns that go with a column of whole degrees, as `lat_min` with `lat_deg`."""
    stem = re.sub(rf"{_DEGREES}|\bd\b", "", words(heading)).split()
    parts: list[str] = []
    for part in (r"\b(?:m|mins?|minut[eo]s?)\b", r"\b(?:s|secs?|seconde?s?|seg|segundos?)\b"):
        for other in headings:
            rest, count = re.subn(part, "", words(other))
            if count and other != heading and rest.split() == stem:
                parts.append(other)
                break
        else:
            break
    return parts
