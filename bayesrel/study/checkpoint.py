"""A folder of finished batches: study.json names the study, and each batch is one .npz file with no pickle."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, warn
from bayesrel.runtime.output import PathLike, replacing, strict_json, write_text

FORMAT = 1
_SAMPLERS = 3  # raised whenever a seed starts to give other draws; a manifest without it has 1
_MOST_CORRECTED = 0.05  # the share of the probe that a later release may have put right
Batch = tuple[np.ndarray, list[str]]  # estimates, and each estimator's first reason for failing


class Checkpoint:
    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).expanduser()
        self.shown, self.manifest = repr(os.fspath(folder)), self.folder / "study.json"
        self.stored: dict[str, Any] | None = None
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if self.manifest.exists():
                self.stored = dict(json.loads(self.manifest.read_text("utf-8")))
        except (OSError, ValueError, TypeError) as error:
            raise BayesrelError(f"Cannot use the checkpoint {self.shown} ({error}); give a new folder.") from None
        if self.stored is None and any(self.folder.glob("batch_*.npz")):
            raise BayesrelError(f"{self.shown} holds batches but no study.json; give a new folder.")
        if self.stored is not None and self.stored.get("format") != FORMAT:
            raise BayesrelError(
                f"The checkpoint {self.shown} has format {self.stored.get('format')}, and this release reads {FORMAT}; "
                "upgrade bayesrel, or give a new folder."
            )

    def claim(self, identity: dict[str, Any], probe: np.ndarray, noise: np.ndarray) -> None:
        """Start a new checkpoint, or make sure that this is the study of the one that is there.

        `noise` is how far other draws of the same posteriors could move each number of the probe.
        """
        text = strict_json({"format": FORMAT, "samplers": _SAMPLERS, **identity, "probe": probe})
        if self.stored is None:
            write_text(self.manifest, text)
            return
        own = json.loads(text)
        old, new = (np.array(each.get("probe"), float) for each in (self.stored, own))
        different = [name for name in identity if self.stored.get(name) != own[name]]
        slack, corrected = (0, 0) if self.stored.get("samplers") == _SAMPLERS else (noise, _MOST_CORRECTED)
        if different or old.shape != new.shape or _share_unlike(old, new, slack) > corrected:
            raise BayesrelError(
                f"The checkpoint {self.shown} belongs to a study with other {', '.join(different) or 'functions'}; "
                "give a new folder, or run the same study."
            )
        if _share_unlike(old, new, noise / 100):
            warn(
                f"The checkpoint {self.shown} is from a release that drew other random numbers. Its finished batches "
                "are kept."
            )

    def _path(self, task: tuple[int, int]) -> Path:
        return self.folder / "batch_{}_{}.npz".format(*task)

    def read(self, task: tuple[int, int]) -> Batch | None:
        """None for a batch that is missing or damaged, which is then run again."""
        try:
            with open(self._path(task), "rb") as file, np.load(file, allow_pickle=False) as stored:
                return stored["estimates"], stored["reasons"].tolist()
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def write(self, task: tuple[int, int], batch: Batch) -> None:
        with replacing(self._path(task)) as scratch, open(scratch, "wb") as file:
            np.savez(file, estimates=batch[0], reasons=np.array(batch[1]))


def _share_unlike(old: np.ndarray, new: np.ndarray, slack: Any) -> float:
    alike = np.isclose(old, new, rtol=1e-6, atol=0, equal_nan=True) | (np.abs(old - new) <= slack)
    return float(np.sum(~alike) / max(np.sum(~np.isnan(old) | ~np.isnan(new)), 1))
