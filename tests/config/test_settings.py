import gzip

import pytest

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_text, write_atomically
from kerbline.config.settings import load_settings

TEXT = '# café\nformat_version = 1\nprofile = "cautious"\n[driving]\nheadway = 2.5\n'


def test_a_file_overrides_its_profile_and_set_overrides_the_file(tmp_path):
    (tmp_path / "mine.toml").write_text(TEXT, encoding="utf-8")
    settings = load_settings(tmp_path / "mine.toml", ["driving.jerk=5", "planner=bezier"])
    assert (settings.driving.headway, settings.driving.jerk, settings.planner) == (2.5, 5.0, "bezier")
    assert settings.driving.speed_factor < load_settings().driving.speed_factor


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "mine.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "mine.toml") == TEXT
    assert load_settings(tmp_path / "mine.toml").driving.headway == 2.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[driving]\nhedway = 1", "did you mean 'driving.headway'"),
        ("[driving]\nheadway = -1", "driving.headway = -1"),
        ("[driving]\nheadway = nan", "driving.headway"),
        ('profile = "brsk"', "did you mean 'brisk'"),
        ("format_version = 2", "format_version"),
        ("headway 1", "not valid TOML"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_settings(tmp_path / "mine.toml")


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big.toml").write_bytes(gzip.compress(b" " * 2 * MEGABYTE))
    with pytest.raises(InputError, match="larger than"):
        load_settings(tmp_path / "big.toml")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_atomically(tmp_path / "results", "old")
    with pytest.raises(TypeError):
        write_atomically(tmp_path / "results", None)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_nearest_name_is_found_in_any_letter_case():
    with pytest.raises(InputError, match="did you mean 'cautious'"):
        load_settings(overrides=["profile=CAUTIOUS"])
