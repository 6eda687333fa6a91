"""Turn executed notebooks and prose pages into the book, with Jupyter Book."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import yaml

from windfolio._moved import MODULES
from windfolio.compendium.edition import edition
from windfolio.compendium.execute import RARER_COLLECTION
from windfolio.compendium.generated import collect_claims, generated_pages
from windfolio.compendium.ledger import read_ledgers
from windfolio.compendium.manuscript import package_fingerprint
from windfolio.compendium.page_view import page_view
from windfolio.errors import InputError
from windfolio.files import ASSETS, replacing, scratch_in, sha256

Pages = Mapping[str, nbformat.NotebookNode]


def render(book: Path, pages: Pages, out: Path) -> bool:
    """Write ``out/html`` and ``out/claims.json``. False if the book there is already this one."""
    claims = json.dumps(collect_claims(pages), indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    with scratch_in(out) as scratch:
        source = scratch / "source"
        _stage(book, pages, source)
        files = [
            (str(path.relative_to(source)), sha256(path)) for path in source.rglob("*") if path.is_file()
        ]
        fingerprint = hashlib.sha256(repr((sorted(files), package_fingerprint())).encode()).hexdigest()
        stamp = out / "html" / ".fingerprint"
        changed = not (
            stamp.is_file() and stamp.read_text() == fingerprint and stamp.with_name("index.html").exists()
        )
        if changed:
            html = _jupyter_book(source, scratch)
            (source / "_extra" / "numbers").rename(html / "numbers")
            (html / stamp.name).write_text(fingerprint)
            (html / "claims.json").write_text(claims, encoding="utf-8")
            with replacing(out / "html") as draft:
                html.rename(draft)
    with replacing(out / "claims.json") as draft:
        draft.write_text(claims, encoding="utf-8")
    return changed


def _stage(book: Path, pages: Pages, source: Path) -> None:
    """Lay the sources out with ``notebooks/`` as in the repository, so that launch buttons find them."""
    shutil.copytree(book, source, ignore=lambda folder, names: _not_sources(Path(folder), names, source))
    _unindex_moved_modules(source / "pages/api.md")
    (source / "notebooks").mkdir()
    numbers = source / "_extra" / "numbers"
    numbers.mkdir(parents=True, exist_ok=True)
    bibliography = "".join(path.read_text(encoding="utf-8") for path in book.glob("references.bib"))
    references = re.findall(r"@\w+\{([^,\s]+),", bibliography)
    for name, executed in pages.items():
        page, files = page_view(name, executed, references)
        nbformat.write(page, source / "notebooks" / f"{name}.ipynb")
        for file, content in files.items():
            # The mark tells Excel that the text is UTF-8.
            (numbers / file).write_text(content, encoding="utf-8-sig")
    built_from = edition(book.parent)
    (source / "generated").mkdir()
    for name, text in generated_pages(pages, read_ledgers(book), built_from).items():
        (source / "generated" / name).write_text(text, encoding="utf-8")
    contents = _contents(_read_yaml(book / "_toc.yml"), list(pages))
    (source / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf-8")
    config = _read_yaml(book / "_config.yml")
    footer = config.setdefault("html", {}).get("extra_footer", "")
    config["html"]["extra_footer"] = f'{footer}<p class="wf-edition">Built with {built_from}.</p>'
    if config.get("repository", {}).get("url"):
        # A copy's own repository does not hold windfolio's commits.
        if built_from.commit and book.parent.resolve() == ASSETS.resolve():
            config["repository"]["branch"] = built_from.commit
        config.setdefault("launch_buttons", {}).update(binderhub_url="https://mybinder.org")
        config["html"].update(use_repository_button=True)
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def _unindex_moved_modules(page: Path) -> None:
    """An earlier copy lists some objects under an old path and a new one, and Sphinx may index each only once."""
    if page.is_file():
        text = re.sub(
            r"^\.\. automodule:: (\S+)$",
            lambda line: line[0] + "\n   :no-index:" * (line[1] in MODULES),
            page.read_text(encoding="utf-8"),
            flags=re.MULTILINE,
        )
        page.write_text(text, encoding="utf-8")


def _not_sources(folder: Path, names: list[str], source: Path) -> list[str]:
    holds_output = [name for name in names if source.resolve().is_relative_to((folder / name).resolve())]
    return [name for name in names if name.startswith(".") or name in ("_build", *holds_output)]


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load(path.read_text(encoding="utf-8")))
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from error


def _contents(contents: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """The table of contents without deleted notebooks, and with new ones in a part of their own."""
    unlisted = [f"notebooks/{name}" for name in names]

    def present(file: str) -> bool:
        if file in unlisted:
            unlisted.remove(file)
            return True
        return not file.startswith("notebooks/")

    if not present(contents["root"]):
        raise InputError(f"The front page {contents['root']} is gone. Name another root in book/_toc.yml.")
    parts = [
        part | {"chapters": [chapter for chapter in part["chapters"] if present(chapter.get("file", ""))]}
        for part in contents.get("parts", [])
    ]
    parts.append({"caption": "Your chapters", "chapters": [{"file": file} for file in unlisted]})
    return contents | {"parts": [part for part in parts if part["chapters"]]}


def _jupyter_book(source: Path, scratch: Path) -> Path:
    program = f"{RARER_COLLECTION}; from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", str(source)]
    options = ["--path-output", str(scratch), "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run([*command, *options], capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        log = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr + done.stdout).replace(f"{source.resolve()}/", "")
        lines = log.splitlines()
        causes = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)] or lines[-20:]
        raise InputError("Jupyter Book could not render these pages:\n" + "\n".join(causes[:30]))
    return scratch / "_build" / "html"
