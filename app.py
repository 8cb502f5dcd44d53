"""CRT Designer: `streamlit run app.py`."""

from pathlib import Path

from crtui.navigation import run

run(Path(__file__).parent)
