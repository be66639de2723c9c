"""What became of the runs of a batch that was stopped."""

from pathlib import Path
from typing import NamedTuple

from kerbline.carla_scenarios.records import OURS
from kerbline.carla_scenarios.results import Results

_LOGS = ("recording.mcap", "ticks.csv")


class Unfinished(NamedTuple):
    finished: int
    cut_short: list[str]
    never_started: list[str]
    unnamed: int
    """Further runs that never started. Earlier releases did not store their names."""
    resume: str
    """The command that goes on; empty if it is not known."""

    @property
    def total(self) -> int:
        return self.finished + len(self.cut_short) + len(self.never_started) + self.unnamed

    def describe(self) -> str:
        """Empty for a batch that has finished."""
        counts = {"cut short": len(self.cut_short), "never started": len(self.never_started) + self.unnamed}
        rest = "".join(f", {count} {what}" for what, count in counts.items() if count)
        return rest and f"Unfinished batch of {self.total}: {self.finished} finished{rest}"

    def advice(self) -> str:
        return (
            f"To go on: {self.resume}" if self.resume else "To go on, repeat its command with this --out, and --resume."
        )


def unfinished(folder: Path, results: Results) -> Unfinished:
    """`results` may be empty, for a folder that has none yet."""
    checkpoint, ours = results.get("_checkpoint", {}), results.get(OURS, {})
    finished = {record[OURS]["name"] for record in checkpoint.get("records", [])}
    pending = [str(name) for name in ours.get("pending", [])]
    folders = {path.name for path in folder.iterdir() if path.is_dir()}
    logged = {path.parent.name for log in _LOGS for path in folder.glob(f"*/{log}")}
    # A batch keeps the logs of a try that was cut short as NAME.attemptN; they matter only if there is no later try.
    begun = {name for name in logged if name.rpartition(".attempt")[0] not in finished | folders | set(pending)}
    cut_short = sorted((begun | folders.intersection(pending)) - finished)
    never_started = [name for name in pending if name not in folders]
    unnamed = checkpoint.get("progress", [0, 0])[1] - len(finished) - len(cut_short) - len(never_started)
    return Unfinished(len(finished), cut_short, never_started, max(unnamed, 0), str(ours.get("resume", "")))
