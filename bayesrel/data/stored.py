"""Life data as JSON and numeric arrays, for saved files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.data.timeline import Timeline

_BOUNDS = ("lower", "upper", "count", "entry")


def pack(data: LifeData) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """A dict ready for JSON, and numeric arrays. The arrays' names never contain the user's text."""
    fields: dict[str, Any] = {}
    arrays = {name: getattr(data, name) for name in _BOUNDS}
    if data.unit is not None:
        fields["unit"] = data.unit
    for place, (name, values) in enumerate(data.covariates.items()):
        levels = None
        if values.dtype == object:
            levels, values = _encode(values)
        fields.setdefault("covariates", []).append({"name": name, "levels": levels})
        arrays[f"covariate_{place}"] = values
    if data.mode is not None:
        fields["modes"], arrays["mode"] = _encode(data.mode)
    if data.reading is not None:
        fields["reading"] = data.reading.as_dict()
    if data._timeline is not None:
        fields["timeline"] = data._timeline.as_dict()
    if data._gone is not None:
        arrays["gone"] = data._gone.astype(np.int8)
    return fields, arrays


def unpack(fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> LifeData:
    """The data that `pack` was given. Unknown keys are ignored."""
    covariates = {}
    for place, covariate in enumerate(fields.get("covariates", [])):
        values, levels = arrays[f"covariate_{place}"], covariate["levels"]
        covariates[covariate["name"]] = values if levels is None else _decode(levels, values)
    return LifeData._build(
        *(arrays[name] for name in _BOUNDS),
        covariates=covariates,
        mode=_decode(fields["modes"], arrays["mode"]) if "modes" in fields else None,
        unit=fields.get("unit"),
        reading=Reading._from_dict(fields["reading"]) if "reading" in fields else None,
        gone=arrays["gone"].astype(bool) if "gone" in arrays else None,
        timeline=Timeline.from_dict(fields["timeline"]) if "timeline" in fields else None,
    )


def _encode(labels: np.ndarray) -> tuple[list[str | None], np.ndarray]:
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return list(codes), np.array([codes[label] for label in labels], dtype=np.int64)


def _decode(levels: list[str | None], codes: np.ndarray) -> np.ndarray:
    return np.array(levels, dtype=object)[np.asarray(codes, dtype=np.int64)]
