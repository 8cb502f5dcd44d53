"""`crt app`."""

from streamlit.web.cli import main

from crtcore.reading.limits import MB, max_upload_bytes
from crtui.environment import ROOT


def launch(options: list[str]) -> None:
    """Run the app from any folder. Streamlit finds its settings in .streamlit, beside app.py."""
    limit = f"--server.maxUploadSize={max_upload_bytes() // MB}"
    main(["run", str(ROOT / "app.py"), limit, *options], prog_name="streamlit")
