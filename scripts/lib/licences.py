"""Prints the licence of every crate that is linked into the program:  licences.py TARGET"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)


def cargo(*words: str) -> str:
    return subprocess.run(["cargo", *words, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_crates(target: str) -> list[dict[str, Any]]:
    tree = cargo("tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], "v" + crate["version"]) in linked]


def notices(folder: Path) -> list[str]:
    """Fonts come with notices of their own, under other names."""
    named = [path for pattern in ("*", "LICENSES/*") for path in folder.glob(pattern)]
    files = [path for path in named if NOTICE.search(str(path.relative_to(folder)))] + list(folder.glob("fonts/*.txt"))
    return [path.read_text(errors="replace").strip() for path in sorted(files) if path.is_file()]


def main() -> None:
    holders: dict[str, list[str]] = {}
    print("Deepglass holds code from these crates. The texts of their licences follow the list.\n")
    for crate in linked_crates(sys.argv[1]):
        name = f"{crate['name']} {crate['version']}"
        if not crate["license"]:
            sys.exit(f"{name} names no licence")
        print(f"{name}: {crate['license']}", *crate["authors"], crate["repository"] or "", sep="\n    ")
        for text in notices(Path(crate["manifest_path"]).parent):
            holders.setdefault(text, []).append(name)
    for text, names in holders.items():
        print("\n" + "=" * 80, ", ".join(names), "=" * 80, text, sep="\n")


if __name__ == "__main__":
    main()
