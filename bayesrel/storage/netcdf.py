"""Results as netCDF files. docs/saving.md gives the format.

The root's attribute `bayesrel` holds a JSON list of nodes, each after the nodes that it uses, so shared parts stay
shared. A node's arrays lie in the group `node_<index>`. ArviZ's own groups are there for other readers.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.stored import pack, unpack
from bayesrel.errors import BayesrelError, quoted
from bayesrel.families import FAMILIES, Family, family_of
from bayesrel.inference.arviz_adapter import Groups, tree
from bayesrel.runtime.output import PathLike, replacing
from bayesrel.runtime.version import VERSION
from bayesrel.storage.forms import Archive, Arrays, Node, SavedForm, Storable, restore, restores

FORMAT = 3


def save(result: Storable, groups: Groups, path: PathLike, inputs: Iterable[str]) -> None:
    import xarray as xr

    forms = _forms_of(result)
    text = json.dumps([form.node for form in forms], default=lambda x: x.item())
    stored = tree(groups)
    for index, form in enumerate(forms):
        variables = {name: ([f"{name}_{i}" for i in range(x.ndim)], x) for name, x in form.arrays.items()}
        if variables:
            stored[f"node_{index}"] = xr.Dataset(variables)
    stored.attrs = {"bayesrel_format": FORMAT, "bayesrel_version": VERSION, "bayesrel": text}
    stored.attrs["bayesrel_sha256"] = _digest(text, [form.arrays for form in forms])
    with replacing(path, inputs) as scratch:
        stored.to_netcdf(scratch, engine="h5netcdf")


def _forms_of(result: Storable) -> list[SavedForm]:
    forms: list[SavedForm] = []
    places: dict[Storable | LifeData, int] = {}

    def add(item: Storable | LifeData) -> int:
        if item not in places:
            forms.append(_data_form(item) if isinstance(item, LifeData) else item.saved_form(add))
            places[item] = len(forms) - 1
        return places[item]

    add(result)
    return forms


def _data_form(data: LifeData) -> SavedForm:
    fields, arrays = pack(data)
    return SavedForm({"kind": "data"} | fields, arrays)


@restores("data")
def _restore_data(node: Node, arrays: Arrays, archive: Archive) -> LifeData:
    return unpack(node, arrays)


def load(path: PathLike, *, families: Iterable[Family | type[Family]] = ()) -> Any:
    """Load a saved result. It has the type that was saved, and can do all that the original could.

    Args:
        path: A file that a result's `save` wrote.
        families: Any families of your own that the result uses. The file holds only their names.
    """
    import xarray as xr

    shown = quoted(os.fspath(path))
    if not os.path.isfile(path := os.path.expanduser(path)):
        raise BayesrelError(f"There is no file {shown}; check the name and the folder.")
    known = FAMILIES | {family.name: family for family in map(family_of, families)}
    try:
        with xr.open_datatree(path, engine="h5netcdf", decode_times=False, mask_and_scale=False) as stored:
            if "bayesrel_format" not in stored.attrs:
                raise BayesrelError(f"{shown} was not saved by bayesrel; open it with ArviZ or xarray.")
            if (version := int(stored.attrs["bayesrel_format"])) > FORMAT:
                raise BayesrelError(
                    f"{shown} has format {version}, and this release reads up to {FORMAT}; upgrade bayesrel."
                )
            nodes = json.loads(text := stored.attrs["bayesrel"])
            groups = (stored.children.get(f"node_{index}") for index in range(len(nodes)))
            arrays = [{} if g is None else {str(k): x.values for k, x in g.data_vars.items()} for g in groups]
            if _digest(text, arrays) != stored.attrs["bayesrel_sha256"]:
                raise ValueError("its checksum does not match")
    except BayesrelError:
        raise
    except Exception as error:  # HDF5 reports damage in many ways
        raise BayesrelError(
            f"{shown} is damaged or not a saved result ({quoted(str(error))}); restore a copy."
        ) from None
    archive = Archive([], known)
    for node, own in zip(nodes, arrays, strict=True):
        archive.built.append(restore(node, own, archive))
    return archive.built[-1]


def _digest(text: str, arrays: list[Arrays]) -> str:
    digest = hashlib.sha256(text.encode())
    for array in (own[name] for own in arrays for name in sorted(own)):
        digest.update(np.ascontiguousarray(array, "<f8").tobytes())
    return digest.hexdigest()
