import json
import os

import pytest

# The test processes already fill the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The files that take longest start first."""
    longest = "test_clusters.py", "test_pipeline.py", "test_refinement.py", "test_elements.py"
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.fixture
def vem_json(capsys):
    """Run the command, expect success, and return the object that it prints."""
    from vem.cli import main

    def run(*words):
        capsys.readouterr()
        status = main([*map(str, words), "--json"])
        output = capsys.readouterr()
        assert status == 0, output.err
        return json.loads(output.out)

    return run


@pytest.fixture
def refused(capsys):
    """Run the command, expect status 2 and nothing on standard output, and return the message."""
    from vem.cli import main

    def run(*words):
        capsys.readouterr()
        assert main([*map(str, words)]) == 2
        output = capsys.readouterr()
        assert output.out == ""
        return output.err

    return run
