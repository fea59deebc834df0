from tests.clients import SPECIFICATIONS, a_service, characteristics


def specify(api, *declared, **attributes):
    document = {"id": "fibre", "name": "Fibre", "lifecycleStatus": "Launched", **attributes}
    return api.create(SPECIFICATIONS, document | {"serviceSpecCharacteristic": list(declared)})


def declare(name, value_type, *listed, **attributes):
    """Each of `listed` is a value's entry."""
    entries = {"serviceSpecCharacteristicValue": list(listed)} if listed else {}
    return {"name": name, "valueType": value_type, **entries, **attributes}


def fibre(version=None, state="active", **values):
    reference = {"id": "fibre", "version": version}
    return a_service(
        state=state, serviceSpecification=reference, serviceCharacteristic=characteristics(**values)
    )


def having(**values):
    return {"serviceCharacteristic": characteristics(**values)}


def values_of(service):
    return {each["name"]: each["value"] for each in service["serviceCharacteristic"]}
