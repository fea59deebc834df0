"""A small network: an OLT with two ports, and customers behind each."""

from tests.clients import RESOURCES, SERVICES, a_service, party


def related(relationship, id, noun="resource"):
    return [{"relationshipType": relationship, noun: {"id": id}}]


def on_resource(id, resource, **attributes):
    return a_service(id=id, supportingResource=[{"id": resource}], **attributes)


def on_service(id, service, **attributes):
    return a_service(id=id, supportingService=[{"id": service}], **attributes)


def build(api):
    for resource in (
        {"id": "olt", "resourceRelationship": related("contains", "olt/1")},
        {"id": "olt/1"},
        {"id": "olt/2", "resourceRelationship": related("Is Contained In", "olt")},
        {"id": "ont", "resourceRelationship": related("reliesOn", "olt/1")},
        {"id": "neighbour", "resourceRelationship": related("connectedTo", "olt")},
    ):
        api.create(RESOURCES, resource)
    for service in (
        on_resource("access", "ont", category="RFS"),
        on_service("ada", "access", category="CFS", relatedParty=[party("1")]),
        on_service("gone", "access", state="terminated"),
        on_resource("bob", "olt/2", category="CFS", relatedParty=[party("2", "Bob")]),
        on_resource("unrelated", "neighbour"),
    ):
        api.create(SERVICES, service)
