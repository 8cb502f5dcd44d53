"""Where the app's files are, and what whoever hosts it has set."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
ASSETS = ROOT / "assets"

TILE_URL = os.environ.get("CRT_TILE_URL", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
TILE_CREDIT = os.environ.get("CRT_TILE_CREDIT", "© OpenStreetMap contributors")
TILES_ARE_TRUSTED = "CRT_TILE_URL" in os.environ
MAX_JOBS = int(os.environ.get("CRT_MAX_JOBS", "2"))
