"""The protocol's JSON Schema: `python -m aspland.protocol.schema > docs/protocol.schema.json`."""

import json

import msgspec

from aspland.protocol import service
from aspland.protocol.events import Event


def schema() -> str:
    parts = {
        "request": service.AnyRequest,
        "event": Event,
        "reply to hello": service.Reply[service.Greeting],
        "reply to submit, status, result, wait or cancel": service.Reply[service.Job],
        "reply to list or cancel-matching": service.Reply[service.Jobs],
        "reply to events": service.Reply[service.History],
        "reply to feed": service.Reply[service.Feed],
        "reply to stats": service.Reply[service.Stats],
    }
    schemas, definitions = msgspec.json.schema_components(list(parts.values()))
    for definition in definitions.values():
        # Python 3.13 indents docstrings differently.
        if "description" in definition:
            definition["description"] = " ".join(definition["description"].split())
        if "op" in definition.get("properties", {}):
            definition["required"].append("v")
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"aspland protocol, version {service.VERSION}",
        "anyOf": [{"title": title} | part for title, part in zip(parts, schemas, strict=True)],
        "$defs": definitions,
    }
    return json.dumps(document, indent=1)


if __name__ == "__main__":
    print(schema())
