"""Follows docs/guide.md as a new user would."""

import re
import shlex

from tests.support import ROOT


def follow_the_guide(run, folder):
    """`run` takes the words after `fapp`."""
    text = (ROOT / "docs" / "guide.md").read_text("utf-8")
    for name, kind, block in re.findall(r"(?:`(\S+)`:\n\n)?```(sh|csv)\n(.*?)```", text, re.DOTALL):
        if kind == "csv":
            (folder / name).write_text(block)
        else:
            for line in block.splitlines():
                run(*shlex.split(line)[1:])
