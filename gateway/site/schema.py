"""The JSON Schema of a site file."""

from typing import Any

from gateway.files.schema import file_schema
from gateway.profile.load import shipped_names
from gateway.site.written import SiteFile


def site_schema() -> dict[str, Any]:
    schema = file_schema(SiteFile, "scada-gateway site")
    parts = schema["$defs"]
    (device,) = schema["properties"]["devices"]["patternProperties"].values()
    parts.get("DeviceEntry", device)["properties"]["profile"]["examples"] = shipped_names()
    for part in ("Mqtt", "Http"):
        parts[part]["properties"]["password"] = {"type": ["string", "number", "boolean", "null"]}
    for part in ("Group", "PointOverride", "Limits"):  # what an override leaves out stays the profile's
        for key in parts[part]["properties"].values():
            key.pop("default", None)
    return schema
