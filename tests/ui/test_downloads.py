import time

from streamlit.runtime.media_file_storage import MediaFileKind
from streamlit.runtime.memory_media_file_storage import MemoryFile, MemoryMediaFileStorage

from crtui.hosting.downloads import LINK_SECONDS, LINKS_A_SESSION, Links


def file(content):
    return MemoryFile(content, "text/csv", MediaFileKind.DOWNLOADABLE, "assignments.csv")


def held(storage):
    return [file.content for file in storage._files_by_id.values()]


def test_large_files_that_differ_in_one_byte_are_kept_apart():
    links = Links(storage := MemoryMediaFileStorage("/media"))
    contents = [bytes(200_000) + arm + bytes(2_000_000) for arm in (b"0", b"1")]
    urls = [links.issue(file(content), f"session {n}", {}) for n, content in enumerate(contents)]
    assert [storage.get_file(url.removeprefix("/media/")).content for url in urls] == contents


def test_files_go_when_they_are_old_or_many_or_their_session_ends():
    links = Links(storage := MemoryMediaFileStorage("/media"))
    links.issue(file(b"theirs"), "theirs", {})
    mine = [bytes([n]) for n in range(LINKS_A_SESSION + 1)]
    for content in mine:
        links.issue(file(content), "mine", {})
    links.expire(time.monotonic())
    assert held(storage) == [b"theirs", *mine[1:]]
    links.revoke("mine")
    assert held(storage) == [b"theirs"]
    links.expire(time.monotonic() + LINK_SECONDS + 1)
    assert held(storage) == []
