import datetime

import pytest
from pydantic import ValidationError

from controller.config.cluster import ClusterSection


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("12:00:00", 43200), ("2-01:00:30", 176430), ("90 min", 5400), ("1.5H", 5400), (datetime.time(2, 30), 9000)],
)
def test_wall_time_is_a_clock_or_has_a_unit(text, seconds):
    assert ClusterSection(wall_time=text).wall_time == seconds


@pytest.mark.parametrize(("text", "mebibytes"), [("500 MB", 500), ("4G", 4096), ("1.5 GiB", 1536), ("1tb", 2**20)])
def test_memory_has_a_unit(text, mebibytes):
    assert ClusterSection(memory=text).memory == mebibytes * 2**20


@pytest.mark.parametrize(
    "keys",
    [
        {"wall_time": "12:00"},
        {"wall_time": 60},
        {"wall_time": "0 s"},
        {"memory": 4000},
        {"cores": 0},
        {"queue": 'a"\ntouch x'},
        {"account": "$(id)"},
        {"options": ["--qos=a\ntouch x"]},
        {"options": ["FAIL"]},
    ],
)
def test_what_a_scheduler_could_misread_is_refused(keys):
    with pytest.raises(ValidationError):
        ClusterSection(**keys)
