"""For MkDocs: the README is the site's first page, and the files that pages link to come along."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")


def _place(path):
    """As text, so that a browser shows the file and does not download it."""
    return f"files/{path}.txt"


def _readme():
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"\]\((?!http|docs/)", "](../", text).replace("](docs/", "](")


def on_files(files, config):
    texts = [_readme(), *(page.content_string for page in files.documentation_pages())]
    for path in {path for text in texts for path in OUTSIDE.findall(text)}:
        files.append(File.generated(config, _place(path), abs_src_path=str(ROOT / path)))
    files.append(File.generated(config, "index.md", content=_readme()))
    return files


def on_page_markdown(markdown, **_):
    return OUTSIDE.sub(lambda found: f"]({_place(found[1])})", markdown)
