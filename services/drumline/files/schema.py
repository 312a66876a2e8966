"""The problem format as a JSON Schema, for editors and for programs that write problems."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from drumline.files.tables.sheets import SHEETS
from drumline.shop.problem import Problem

_MODELS = {
    "Plant": "Problem",
    "Setups": "SetupRule",
    "Tool outages": "ToolOutage",
    "Setups begun": "SetupBegun",
}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def problem_schema() -> dict[str, Any]:
    """It judges keys and types. Whether the parts agree with each other, only Drumline can say."""
    schema = Problem.model_json_schema(schema_generator=_Generator)
    models = schema["$defs"] | {"Problem": schema}
    for model in models.values():
        # The models' own descriptions are written for those who work on the code.
        model.pop("description", None)
        for key in model["properties"].values():
            _rename_limits(key)
    for sheet in SHEETS:
        keys = models.get(_MODELS.get(sheet.name, sheet.name), models.get(sheet.name[:-1], {}))
        for column in sheet.columns:
            if column.key in keys.get("properties", ()):
                keys["properties"][column.key]["description"] = column.help
    schema["properties"]["$schema"] = {"type": "string"}
    # The format date-time would insist on seconds and an offset.
    schema["properties"]["origin"]["anyOf"][0].pop("format", None)
    head = {"$schema": _Generator.schema_dialect, "title": "Drumline problem"}
    return head | {key: value for key, value in schema.items() if key != "title"}


def _rename_limits(key: dict[str, Any]) -> None:
    """Pydantic leaves a limit that follows a validator under its own name."""
    for form in (key, *key.get("anyOf", ())):
        for own, standard in (("ge", "minimum"), ("le", "maximum")):
            if own in form:
                form[standard] = form.pop(own)
