"""Which of an output folder's records a batch may keep."""

import shlex
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path, PurePath

from kerbline.carla_scenarios.batch.folder import is_unused
from kerbline.carla_scenarios.batch.jobs import Job, digest
from kerbline.carla_scenarios.records import OURS, Record, was_judged
from kerbline.carla_scenarios.results import FILE_NAME, read_results
from kerbline.config.errors import InputError
from kerbline.config.settings import load_settings

KEY_VERSION = 2
"""To be raised when the same options come to give a job another `key`."""


def stamps(jobs: Sequence[Job], on_server: bool) -> dict[str, dict[str, str]]:
    """By job, what its record keeps for `--resume`. Two fingerprints can be compared only if their schemes agree."""
    file_digest = cache(lambda path: digest(path.read_bytes()))
    scheme = digest(repr((KEY_VERSION, load_settings())).encode())[:8]
    inputs = {job.name: repr([job.key, on_server, *map(file_digest, job.files)]) for job in jobs}
    return {name: {"fingerprint": digest(text.encode()), "fingerprint_scheme": scheme} for name, text in inputs.items()}


def earlier_records(
    folder: Path, jobs: Sequence[Job], stamped: dict[str, dict[str, str]], note: Callable[[str], None]
) -> dict[str, Record]:
    """The judged runs in `folder`. Raises InputError if any is not one of these jobs."""
    if is_unused(folder):
        return {}
    if not (folder / FILE_NAME).exists():
        raise InputError(f"{folder}: holds files but no {FILE_NAME}, so there is nothing to resume")
    records = {each[OURS]["name"]: each for each in read_results(folder)["_checkpoint"]["records"] if was_judged(each)}
    commands, by_command = {job.name: job.details.get("repeat", "") for job in jobs}, 0
    for name, ours in ((name, record[OURS]) for name, record in records.items()):
        if name in stamped and ours.get("fingerprint") == stamped[name]["fingerprint"]:
            continue
        is_older = name in stamped and ours.get("fingerprint_scheme") != stamped[name]["fingerprint_scheme"]
        if not (is_older and commands[name] and _gist(commands[name]) == _gist(ours.get("repeat", ""))):
            why = "was made with other options or files" if name in stamped else "is not among these runs"
            raise InputError(f"{folder}: its run '{name}' {why}; resume with the same command, or choose another --out")
        by_command += 1
    if by_command:
        note(
            f"{by_command} run(s) of another Kerbline are kept: their options are these; their files were not compared"
        )
    return records


def _gist(command: str) -> list[str]:
    """Its words, without the folders of files, which may have been moved, and without the folder of maps."""
    try:
        words = shlex.split(command)
    except ValueError:
        return []
    if "--maps" in words:
        del words[words.index("--maps") : words.index("--maps") + 2]
    return [PurePath(word).name.removesuffix(".yaml") for word in words]
