import pytest

from tests.variations.judging import Answer


@pytest.fixture
def attempt(fapp, capsys, tmp_path):
    """Like `fapp`, for a command that may rightly end in more than one way."""
    from fapp_flows.cli import run

    def command(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return Answer(code, out, err.replace(str(tmp_path), ""))  # it holds the test's name

    return command
