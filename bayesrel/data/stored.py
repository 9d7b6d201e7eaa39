"""Life data and repair logs as JSON and numeric arrays, for saved files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.frozen import FrozenMapping
from bayesrel.data.life import LifeData
from bayesrel.data.provenance import Reading
from bayesrel.data.repair_log import RepairLog
from bayesrel.data.timeline import Timeline
from bayesrel.notes import Kind, Note

_BOUNDS = ("lower", "upper", "count", "entry")
_LOG_ROWS = ("asset", "age", "event", "count", "cost", "since")


def pack(data: LifeData) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """A dict ready for JSON, and numeric arrays. The arrays' names never contain the user's text."""
    fields: dict[str, Any] = {}
    arrays = {name: getattr(data, name) for name in _BOUNDS}
    if data.unit is not None:
        fields["unit"] = data.unit
    _pack_covariates(data.covariates, fields, arrays)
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
    return LifeData._build(
        *(arrays[name] for name in _BOUNDS),
        covariates=_unpack_covariates(fields, arrays),
        mode=_decode(fields["modes"], arrays["mode"]) if "modes" in fields else None,
        unit=fields.get("unit"),
        reading=Reading._from_dict(fields["reading"]) if "reading" in fields else None,
        gone=arrays["gone"].astype(bool) if "gone" in arrays else None,
        timeline=Timeline.from_dict(fields["timeline"]) if "timeline" in fields else None,
    )


def pack_log(log: RepairLog) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """As `pack`, for a repair log."""
    fields: dict[str, Any] = {"assets": log.assets, "unit": log.unit, "doubts": log._doubts}
    arrays = {name: values for name in _LOG_ROWS if (values := getattr(log, f"_{name}")) is not None}
    _pack_covariates(log.covariates, fields, arrays)
    if log.reading is not None:
        fields["reading"] = log.reading.as_dict()
    fields["timeline"] = log._timeline and log._timeline.as_dict()
    if log._retired is not None:
        arrays["retired"] = log._retired.astype(np.int8)
    return fields, arrays


def unpack_log(fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> RepairLog:
    """The log that `pack_log` was given."""
    log = RepairLog._build(fields["assets"], {name: arrays[name] for name in _LOG_ROWS if name in arrays}, str)
    log._set(
        unit=fields["unit"],
        covariates=FrozenMapping(_unpack_covariates(fields, arrays)),
        reading=Reading._from_dict(fields["reading"]) if "reading" in fields else None,
        _retired=arrays["retired"].astype(bool) if "retired" in arrays else None,
        _timeline=Timeline.from_dict(fields["timeline"]) if fields["timeline"] else None,
        _doubts=tuple(Note(Kind.READING, text) for text in fields["doubts"]),
    )
    return log


def _pack_covariates(
    covariates: Mapping[str, np.ndarray], fields: dict[str, Any], arrays: dict[str, np.ndarray]
) -> None:
    for place, (name, values) in enumerate(covariates.items()):
        levels = None
        if values.dtype == object:
            levels, values = _encode(values)
        fields.setdefault("covariates", []).append({"name": name, "levels": levels})
        arrays[f"covariate_{place}"] = values


def _unpack_covariates(fields: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    covariates = {}
    for place, covariate in enumerate(fields.get("covariates", [])):
        values, levels = arrays[f"covariate_{place}"], covariate["levels"]
        covariates[covariate["name"]] = values if levels is None else _decode(levels, values)
    return covariates


def _encode(labels: np.ndarray) -> tuple[list[str | None], np.ndarray]:
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return list(codes), np.array([codes[label] for label in labels], dtype=np.int64)


def _decode(levels: list[str | None], codes: np.ndarray) -> np.ndarray:
    return np.array(levels, dtype=object)[np.asarray(codes, dtype=np.int64)]
