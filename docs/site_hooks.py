"""For MkDocs: pages from outside `docs`, the notebook, the course's zip, and linked files."""

import io
import posixpath
import re
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import nbconvert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
COURSE, COURSE_ZIP = ROOT / "course", "course/course.zip"
LINK = re.compile(r"\]\((?!http)([^)#]+)")
NOTEBOOK = "docs/first_steps.ipynb"
#: Files of the project that become pages, and the names of those pages.
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", NOTEBOOK: "notebook.md"}
SOURCES = {page: source for source, page in PAGES.items()}


def _target(page, link):
    """Where a page's link leads, from the project's root."""
    folder = posixpath.dirname(SOURCES.get(page, f"docs/{page}"))
    return posixpath.normpath(posixpath.join(folder, link))


def _place(target):
    """Where it is in the site. Code is there as text, so that a browser shows it."""
    if target in PAGES:
        return PAGES[target]
    if target == COURSE.name:
        return COURSE_ZIP
    if target.startswith("docs/") or not (ROOT / target).is_file():
        return posixpath.relpath(target, "docs")
    return f"files/{target}.txt"


def _add_notebook(files, config):
    text, made = nbconvert.MarkdownExporter().from_filename(ROOT / NOTEBOOK)
    for name, picture in made["outputs"].items():
        files.append(File.generated(config, name, content=picture))
    # HTML, so that the link is not led back to this page.
    offer = '<a href="first_steps.ipynb" download>Download this notebook</a> to run it yourself.'
    text = text.replace("\n", f"\n\n{offer}\n", 1)
    files.append(File.generated(config, PAGES[NOTEBOOK], content=text))


def zipped():
    """The folder `course`, for a reader who has only the site."""
    paths = [*COURSE.glob("*.md"), *COURSE.glob("*.py"), *COURSE.glob("checks/*.py")]
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for path in sorted(paths):
            entry = ZipInfo(path.relative_to(ROOT).as_posix())
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, path.read_bytes(), ZIP_DEFLATED)
    return buffer.getvalue()


def on_files(files, config):
    _add_notebook(files, config)
    files.append(File.generated(config, COURSE_ZIP, content=zipped()))
    for source in ("README.md", "CONTRIBUTING.md"):
        files.append(File.generated(config, PAGES[source], abs_src_path=str(ROOT / source)))
    targets = {
        _target(page.src_uri, link)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for target in targets:
        if (place := _place(target)).startswith("files/"):
            files.append(File.generated(config, place, abs_src_path=str(ROOT / target)))
    return files


def _with_code(found):
    code = (ROOT / found["path"]).read_text("utf-8")
    language = {"py": "python", "toml": "toml"}[found["path"].rpartition(".")[2]]
    summary = "<summary>Show the file</summary>"
    return (
        f'{found[0]}\n<details markdown="1">{summary}\n\n```{language}\n{code}```\n\n</details>\n'
    )


def on_page_markdown(markdown, page, **_):
    name = page.file.src_uri
    if name == "gallery.md":
        markdown = re.sub(r"(?m)^\[.*?\]\(\.\./(?P<path>scenarios/.*?)\).*\n", _with_code, markdown)
    markdown = markdown.replace(
        "```\n\n```text", '```\n\n<p class="prints">It prints:</p>\n\n```text'
    )

    def moved(found):
        place = _place(_target(name, found[1]))
        return f"]({posixpath.relpath(place, posixpath.dirname(name) or '.')}"

    return LINK.sub(moved, markdown)
