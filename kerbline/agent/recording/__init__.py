"""recording.mcap: everything that a run saw, planned and did, with the map along the way."""

from kerbline.agent.recording.reader import Recording, read_recording
from kerbline.agent.recording.writer import Recorder

__all__ = ["Recorder", "Recording", "read_recording"]
