"""Describes the formats as JSON Schema, and the topics as an AsyncAPI 3 document, both from the models."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.metadata import version
from inspect import getdoc
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from slotstream.schemas import Policy, Problem, Schedule, ScheduleRevised, Settings, topics
from slotstream.schemas.events import EVENT_TYPES, AnyEvent
from slotstream.schemas.messages import Rejected, TradeAccepted, TradeMessage
from slotstream.services.names import DEFAULT_PREFIX, Names

Document = dict[str, Any]
Models = Sequence[type[BaseModel]]

_BROKER_VARIABLE = {"broker": {"default": "127.0.0.1:9092", "description": "The broker's HOST:PORT."}}
_INPUTS = {
    topics.FLIGHTS: "The timetable, connections, imposed windows, exemptions, and what has become of each flight.",
    topics.DELAYS: "Delays, as minutes after the scheduled time.",
    topics.EARLIEST_TIMES: "When flights are ready.",
    topics.CAPACITY: "Runway rates and closures, and programmes with their ground stops.",
    topics.COMMANDS: "Settings, and requests to the planner.",
    topics.OFFERS: "Airlines' offers and preferences for slot trading.",
}
_FEEDS = {
    topics.FEED_MVT: ("mvt", "text/plain", "IATA MVT and DIV messages, as they come."),
    topics.FEED_AIDX: ("aidx", "application/xml", "AIDX flight leg notifications, as they come."),
    topics.FEED_FLOW: (
        "flow",
        "text/plain",
        "ADEXP slot messages, and the FAA's slot lists and advisories, as they come.",
    ),
}
_PUBLISHED: dict[str, tuple[Models, str]] = {
    topics.SCHEDULE_AUTHORITY: ([ScheduleRevised], "Every revision, for all flights, with measures per airline."),
    topics.airline_schedule("{airline}"): ([ScheduleRevised], "Snapshots, and revisions of one airline's flights."),
    topics.SCHEDULE_PASSENGERS: ([ScheduleRevised], "Revisions with public facts only."),
    topics.airline_trades("{airline}"): (get_args(TradeMessage), "What became of one airline's offers."),
    topics.TRADES_AUTHORITY: ([TradeAccepted], "Accepted trades."),
    topics.REJECTED: ([Rejected], "Each input that was set aside, and why."),
}


class _FileSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # A field's title would only repeat its name.


class _MessageSchema(_FileSchema):
    """A message must name its `type`, and may hold unknown fields at any depth."""

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        described.pop("additionalProperties", None)
        if "const" in described["properties"].get("type", {}):
            described["required"] = ["type", *described["required"]]
        return described


def documents(prefix: str = DEFAULT_PREFIX) -> dict[str, Document]:
    """Every description, by the name of its file."""
    files: dict[str, Any] = {"problem": Problem, "policy": Policy, "settings": Settings, "schedule": Schedule}
    messages: dict[str, Any] = {"event": AnyEvent, "message": ScheduleRevised | TradeMessage | Rejected}
    return {"asyncapi.json": _asyncapi(Names(prefix))} | {
        f"{name}.schema.json": {"$schema": generator.schema_dialect, "title": name.title()}
        | TypeAdapter(model).json_schema(schema_generator=generator)
        for generator, models in ((_FileSchema, files), (_MessageSchema, messages))
        for name, model in models.items()
    }


def _asyncapi(deployment: Names) -> Document:
    models = [*EVENT_TYPES.values(), ScheduleRevised, *get_args(TradeMessage), Rejected]
    _, schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
        schema_generator=_MessageSchema,
    )
    messages = {_type_of(model): _message(model) for model in models}
    routes = []
    for topic in topics.INPUTS:
        names = [name for name, model in EVENT_TYPES.items() if model.topic == topic]
        routes.append(("receive", topic, _INPUTS[topic], names))
    for topic, (name, content_type, description) in _FEEDS.items():
        messages[name] = {"name": name, "contentType": content_type, "payload": {"type": "string"}}
        routes.append(("receive", topic, description, [name]))
    for topic, (carried, description) in _PUBLISHED.items():
        routes.append(("send", topic, description, [_type_of(model) for model in carried]))
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "slotstream",
            "version": version("slotstream"),
            "description": "An event-driven rescheduler for airports. Delivery is at least once.",
            "license": {"name": "Apache-2.0"},
        },
        "defaultContentType": "application/json",
        "servers": {"kafka": {"host": "{broker}", "protocol": "kafka", "variables": _BROKER_VARIABLE}},
        "channels": {
            _id_of(topic): _channel(deployment.topic(topic), description, names)
            for _, topic, description, names in routes
        },
        "operations": {
            f"{action}.{_id_of(topic)}": {"action": action, "channel": {"$ref": f"#/channels/{_id_of(topic)}"}}
            for action, topic, _, _ in routes
        },
        "components": {"messages": messages, "schemas": schemas["$defs"]},
    }


def _message(model: type[BaseModel]) -> Document:
    message: Document = {
        "name": _type_of(model),
        "summary": getdoc(model),
        "payload": {"$ref": f"#/components/schemas/{model.__name__}"},
    }
    if "airport" in model.model_fields:
        message["bindings"] = {"kafka": {"key": {"type": "string", "description": "The airport's code."}}}
    return message


def _channel(topic: str, description: str, names: list[str]) -> Document:
    channel: Document = {
        "address": topic,
        "description": description,
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
    }
    if "{airline}" in topic:
        channel["parameters"] = {"airline": {"description": "The airline's code.", "examples": ["DL"]}}
    return channel


def _type_of(model: type[BaseModel]) -> str:
    return str(model.model_fields["type"].default)


def _id_of(topic: str) -> str:
    return topic.removeprefix("slotstream.").removesuffix(".{airline}")
