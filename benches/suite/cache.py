"""Keeps references and built FMUs: between runs too, if COSIMO_SUITE names a folder for them."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

TEMPORARY = tempfile.TemporaryDirectory()
FOLDER = Path(os.environ.get("COSIMO_SUITE") or TEMPORARY.name).resolve()


def cached(name: str, recipe: str, make: Callable[[Path], None]) -> Path:
    """The file or folder that `make` writes. `recipe` holds all that it depends on."""
    path = FOLDER / f"{name}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
            make(Path(folder, name))
            if not path.exists():  # Another process may have been quicker.
                Path(folder, name).rename(path)
    return path
