"""The names that programs are written against: signatures, flags, settings, metrics and the OpenAPI description."""

import importlib
import inspect
import re

import typer

import shadowprice
from shadowprice_service import cli
from shadowprice_service.settings import Settings
from tests.release.compare import including, starting

_TAUGHT_MODULES = ("shadowprice.checks", "shadowprice.demand.base")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "minItems", "maxItems")


def signatures():
    found = {name: _signature(getattr(shadowprice, name)) for name in shadowprice.__all__}
    return found | {name: including(_defined_names(importlib.import_module(name))) for name in _TAUGHT_MODULES}


def _defined_names(module):
    """Everything public in the module, but for what it takes from the parts of the engine that were never taught."""
    borrowed = {"Flags", "Floats", "any_of", "pick", "quiet", "find_roots", "InvalidInput"}
    for name, value in vars(module).items():
        if getattr(value, "__module__", "").startswith("shadowprice") and name[0] != "_" and name not in borrowed:
            yield name


def _signature(function):
    if not callable(function) or (inspect.isclass(function) and issubclass(function, Exception)):
        return {}
    parameters = inspect.signature(function).parameters.values()
    named = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    return {
        "positional": starting(one.name for one in named if one.kind is one.POSITIONAL_OR_KEYWORD),
        "required": [one.name for one in named if one.default is one.empty],
        "defaults": {one.name: repr(one.default) for one in named if one.default is not one.empty},
    }


def flags():
    group = typer.main.get_command(cli.app)
    commands = {name: group.get_command(None, name) for name in group.list_commands(None)}
    return {
        name: including(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def settings():
    return {name: repr(field.default) for name, field in Settings.model_fields.items()}


def metrics(client):
    return including(re.findall(r"# TYPE (shadowprice\w+(?<!_created) \w+)", client.get("/metrics").text))


def routes(client):
    paths = client.get("/openapi.json").json()["paths"]
    return {f"{method} {path}": _route(route) for path in paths for method, route in paths[path].items()}


def _route(route):
    bodies = {"request": route.get("requestBody", {}), "answer": route["responses"]["200"]}
    return {
        "id": route["operationId"],
        "statuses": including(route["responses"]),
        "query": including(parameter["name"] for parameter in route.get("parameters", ())),
        **{
            side: {media: including(_types(form["schema"])) for media, form in body.get("content", {}).items()}
            for side, body in bodies.items()
        },
    }


def schemas(client):
    described = client.get("/openapi.json").json()["components"]["schemas"]
    return {name: _schema(schema) for name, schema in described.items()}


def _schema(schema):
    required = sorted(schema.get("required", ()))
    is_request = schema.get("additionalProperties") is False
    facts = []
    for name, field in schema.get("properties", {}).items():
        facts += [f"{name}: {kind}" for kind in _types(field)]
        if "default" in field:
            facts.append(f"{name} = {field['default']}")
    # A request must not need more, and an answer must not promise less.
    return {"required": required if is_request else including(required), "fields": including(facts)}


def _types(schema):
    """Each kind of value that the schema takes, with its bounds."""
    bounds = "".join(f" {bound} {schema[bound]:g}" for bound in _BOUNDS if bound in schema)
    if "$ref" in schema:
        return [schema["$ref"].rpartition("/")[2]]
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [kind + bounds for choice in choices for kind in _types(choice)]
    if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return [repr(value) for value in values]
    if "items" in schema:
        return [f"[{kind}]{bounds}" for kind in _types(schema["items"])]
    return [schema.get("type", "any") + bounds]
