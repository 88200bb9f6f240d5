from pathlib import Path

import pytest


@pytest.fixture
def demand(fapp):
    """`fapp demand` on a file, or on CSV text in which `|` ends a line."""

    def read(source, *sets, expect=0):
        if isinstance(source, str):
            Path("file.csv").write_text(source.replace("|", "\n") + "\n", "utf-8")
        options = (f"--set={change}" for change in sets)
        file = "file.csv" if isinstance(source, str) else source
        return fapp("demand", file, *options, "--format", "json", expect=expect)

    return read
