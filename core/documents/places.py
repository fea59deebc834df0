"""Tells a place that is given by value from a reference to one."""

from core.documents.values import Document

ADDRESS = frozenset(
    (
        *("city", "country", "countryCode", "locality", "postcode", "stateOrProvince"),
        *("streetName", "streetSuffix", "streetType", "geographicSubAddress"),
        *("streetNr", "streetNrSuffix", "streetNrLast", "streetNrLastSuffix"),
        "geographicLocation",
    )
)
LOCATION = frozenset(("bbox", "geoJson", "geometry", "geometryType", "spatialRef"))
ATTRIBUTES = ADDRESS | LOCATION


def type_of_value(place: Document) -> str:
    """The type that its attributes suggest, or that it names. Empty for a reference."""
    if not ADDRESS.isdisjoint(place):
        return "GeographicAddress"
    if not LOCATION.isdisjoint(place):
        return "GeographicLocation"
    named = (str(place.get(name, "")) for name in ("@type", "@baseType"))
    return next((each for each in named if each.startswith(("Geographic", "GeoJson"))), "")
