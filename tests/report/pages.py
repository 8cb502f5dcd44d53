"""Reading a report back."""

import io
import re
from functools import cache

from pypdf import PdfReader


def reader(pdf):
    return PdfReader(io.BytesIO(pdf))


@cache
def text_of(pdf):
    """All the pages as one line."""
    return re.sub(r"\s+", " ", " ".join(page.extract_text() for page in reader(pdf).pages))


def fonts_of(pdf):
    return {
        font.get_object()["/BaseFont"].partition("+")[2]
        for page in reader(pdf).pages
        for font in page["/Resources"]["/Font"].values()
    }
