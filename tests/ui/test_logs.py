import subprocess
import sys

from tests.browser.driver import ROOT

PROGRAM = """
import logging, sys, threading, warnings
from crtui.hosting.logs import withhold_data

withhold_data()
secret, log = sys.argv[1], logging.getLogger("library")

def fail():
    try:
        raise KeyError(secret)
    except KeyError as error:
        raise OSError(secret) from error

class Fragile:
    def __del__(self):
        fail()

try:
    fail()
except OSError as error:
    log.exception("Reading %s, row %d", secret, 7)
    log.error(error)
log.error("At %f", float(secret))
log.error("At %(place)s", {"place": secret})
log.error("A task failed\\nwith " + secret)
warnings.warn(secret, FutureWarning)
Fragile()
threading.Thread(target=fail).start()
"""


def test_the_log_says_what_failed_and_where_but_quotes_nothing():
    log = subprocess.run([sys.executable, "-c", PROGRAM, "34.56789"], cwd=ROOT, capture_output=True, text=True).stderr
    assert "34.56" not in log
    for kept in ("row 7", "in fail", "after KeyError", "FutureWarning", "Ignored OSError", "Uncaught OSError"):
        assert kept in log
