"""A hook for MkDocs, which turns each link that leaves docs/ into the path of its target.

Such links work in the repository, but the site holds only docs/.
"""

import logging
import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
LINK = re.compile(r"(?<!!)\[([^\]]+)\]\((\.\./[^)#]*)[^)]*\)")


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    folder = Path(page.file.abs_src_path).parent

    def as_path(link: re.Match[str]) -> str:
        words, target = link[1], (folder / link[2]).resolve()
        if target.is_relative_to(ROOT / "docs"):
            return link[0]
        if not (target.exists() and target.is_relative_to(ROOT)):
            # A warning fails the strict build.
            logging.getLogger("mkdocs.hooks").warning("%s: no %s", page.file.src_uri, link[2])
            return words
        path = target.relative_to(ROOT).as_posix()
        return f"`{path}`" if path.endswith(words.strip("`")) else f"{words} (`{path}`)"

    return LINK.sub(as_path, markdown)
