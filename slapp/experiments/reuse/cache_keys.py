"""Digests of all that decides a control's runs, under which the cache keeps them."""

import hashlib
import os
import platform
import site
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import version
from ...engine.run import Run
from ...engine.silencing import silenced
from ...engine.state.opened_files import fingerprint
from ...inputs.problems import Problems
from ...inputs.schedule.records import Block, Schedule
from ...model.tracebacks import PACKAGE_PREFIX
from ...project.importer import digest
from ...running.driver import settings_from
from ..design.distribution import Distribution
from ..plan import PlannedTreatment
from .policy_effects import PolicyEffects, traces_of_set_up

SOURCE = Path(version.__file__).parent
_SETTINGS = ("NPY_", "NUMBA_", "OMP_", "OPENBLAS_", "MKL_", "PYTHONHASHSEED")


class ControlKey(NamedTuple):
    """`numbers` stands for all that decides the series.

    `places` stands for the names and cells of the files, which only warnings and reports quote.
    """

    numbers: str
    places: str


def digest_of(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def processor_features() -> list[str]:
    features = import_module("numpy._core._multiarray_umath").__cpu_features__
    return sorted(name for name, is_present in features.items() if is_present)


def _installed_packages() -> list[str]:
    """The names of their folders of metadata, which have their versions. No package is loaded."""
    names: set[str] = set()
    for folder in sys.path:
        with suppress(OSError):
            names.update(path.name for path in Path(folder).glob("*.*-info"))
    return sorted(names)


def _other_modules() -> dict[str, str]:
    """Fingerprints of the loaded code that is in no installed package, such as a user's library."""
    libraries = [
        sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")
    ]
    known = (*libraries, *site.getsitepackages(), site.getusersitepackages(), f"{SOURCE}{os.sep}")
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
        if not name.startswith((PACKAGE_PREFIX, "__"))
    }
    return {
        name: fingerprint(Path(file))
        for name, file in sorted(files.items())
        if isinstance(file, str) and not file.startswith(known)
    }


def environment_digest() -> str:
    """Of the software and the machine."""
    source = sorted(SOURCE.rglob("*.py"))
    return digest_of(
        version.__version__,
        [(path.relative_to(SOURCE).as_posix(), fingerprint(path)) for path in source],
        sys.version,
        np.__version__,
        _installed_packages(),
        _other_modules(),
        (platform.system(), platform.release(), platform.machine(), platform.libc_ver()),
        processor_features(),
        sorted(item for item in os.environ.items() if item[0].startswith(_SETTINGS)),
    )


def _as_text(block: Block, schedule: Schedule) -> object:
    container, placement = block.container, block.placement
    return (
        block.policy,
        schedule.draws_by_agent(block.policy),
        list(map(str, (container.first, container.last, container.every))),
        placement and (placement.word, placement.name and placement.name.text),
        [row.cells() for row in block.rows],
    )


def control_key(
    control: PlannedTreatment, distributions: Sequence[Distribution], seed: int, environment: str
) -> ControlKey:
    """Sets one run up with this seed.

    Of a policy that the control lacks, only what the control uses counts: its declarations and its
    `both` rows, and the parameters and tables that those read.
    """
    project = control.project
    blueprint = project.blueprint(settings_from(control.parameters), Problems())
    with silenced():
        run = Run(blueprint, seed)
    schedule, effects = blueprint.script.schedule, PolicyEffects(project, (), distributions)
    assert schedule
    effects.parameters -= set(blueprint.binder.read_by_lists)
    whole = []
    for policy in project.declared_policies:
        rows = policy.content.schedule
        tables = {*rows.table_names, *rows.tables, *rows.declared_tables}
        # The other rows of a container decide at which point of a cycle its condition is tested.
        has_condition = any(block.in_control and block.container.condition for block in rows.blocks)
        if policy.active or has_condition or tables & effects.other_names:
            whole.append((policy.position, digest(policy.files())))
    policy_files = {policy.source.path for policy in project.declared_policies} - {None}
    layers = [
        {name: source for name, source in layer.items() if source.path not in policy_files}
        for layer in project.layers_read()
    ]
    listed = project.listed_files.fingerprints()  # with those that are too large to be read
    numbers = digest_of(
        environment,
        list(map(digest, layers)),
        sorted((path.name, found) for path, found in listed.items() if path not in policy_files),
        whole,
        [_as_text(block, schedule) for block in effects.other_blocks if block.policy],
        [
            (item.name, str(item), item.what == "record" or schedule.draws_by_agent(item.policy))
            for item in effects.other_declarations
        ],
        effects.other_parameters(control.parameters),
        control.cycles,
        traces_of_set_up(run),
    )
    sources = [source for layer in layers for source in layer.values()]
    places = digest_of(
        [source.shown for source in sources],
        [(policy.source.shown, digest(policy.files())) for policy in project.declared_policies],
        [item.formula.place for item in project.records],
        [row.record.place("agents") for row in distributions],
        control.parameters,
        control.changed,
    )
    return ControlKey(numbers, places)
