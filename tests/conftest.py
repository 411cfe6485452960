import json
import os
from pathlib import Path

import pytest

# The test processes already fill the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")


# The slow tests in these files do not fit into .ci/run.
EXHAUSTIVE = [
    "test_machines.py",
    "test_package.py",
    "meshgen/formats/test_damage.py",
    "meshgen/test_refinement.py",
    "meshgen/generators/test_generators.py",
    "vem/analyses/test_adaptive.py",
    "vem/models/test_cahn_hilliard.py",
    "vem/models/test_cahn_hilliard_runs.py",
    "vem/analyses/test_modes.py",
    "vem/constraints/test_points.py",
    "vem/cli/test_evolve_command.py",
    "vem/cli/test_examples.py",
    "vem/cli/test_keys.py",
    "vem/solvers/test_preconditioner.py",
    "vem/spaces/test_elements.py",
    "vem/spaces/test_high_orders.py",
    "workflow/test_clusters.py",
]


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    exhaustive = {Path(__file__).parent / name for name in EXHAUSTIVE}
    for item in items:
        if item.path in exhaustive and item.get_closest_marker("slow"):
            item.add_marker("exhaustive")
    # The files that take longest start first.
    longest = "test_clusters.py", "test_pipeline.py", "test_refinement.py", "test_elements.py"
    longest += "test_modes.py", "test_targets.py"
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
