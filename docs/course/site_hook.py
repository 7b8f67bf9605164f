"""For MkDocs: adds the folder `course` as a zip file, to which links to that folder lead."""

import io
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

COURSE = Path(__file__).resolve().parents[2] / "course"


def zipped():
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for path in sorted(
            [*COURSE.glob("*.md"), *COURSE.glob("*.py"), *COURSE.glob("checks/*.py")]
        ):
            entry = ZipInfo(path.relative_to(COURSE.parent).as_posix())
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)
    return buffer.getvalue()


@event_priority(100)  # before any hook that looks for the files behind the links
def on_files(files, config):
    for file in [file for file in files if file.src_uri.startswith("course/")]:
        if file.is_documentation_page():
            file.content_string = file.content_string.replace("](../../course/)", "](course.zip)")
        elif not file.src_uri.endswith(".svg"):
            files.remove(file)
    files.append(File.generated(config, "course/course.zip", content=zipped()))
    return files
