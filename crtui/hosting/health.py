"""The image's health check: python -m crtui.hosting.health"""

import os
import urllib.request

if __name__ == "__main__":
    port = os.environ.get("STREAMLIT_SERVER_PORT", "8501")
    path = f"{os.environ.get('STREAMLIT_SERVER_BASE_URL_PATH', '').strip('/')}/_stcore/health".lstrip("/")
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    without_proxy.open(f"http://127.0.0.1:{port}/{path}", timeout=8).close()
