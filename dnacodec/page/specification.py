"""The format's specification as HTML, with its links turned to the page itself."""

import re
from pathlib import Path

from markdown_it import MarkdownIt

from dnacodec.errors import file_errors

_PAGES = "README", "strands", "molecules", "files", "supplements", "record", "container"
_PACKAGE = Path(__file__).parents[1]
_LINK = re.compile(r"\[([^\]]*)\]\(([^)]*)\)")


def as_html() -> str:
    """Return every page of formats/, which a wheel has inside the package."""
    folder = shipped if (shipped := _PACKAGE / "formats").is_dir() else _PACKAGE.parent / "formats"
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    sections = []
    for name in _PAGES:
        with file_errors("read", path := folder / f"{name}.md"):
            text = _LINK.sub(_inward, path.read_text(encoding="utf-8"))
        sections.append(f'<section id="{name}">\n{markdown.render(text)}</section>')
    return "\n".join(sections)


def _inward(link: re.Match[str]) -> str:
    """A link to another page of the specification stays one. Any other is left as its words."""
    words, page = link[1], link[2].partition(".md")[0]
    return f"[{words}](#{page})" if page in _PAGES else words
