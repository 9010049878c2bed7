import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from adapters.builtin.landdata.synthetic.folder import INPUT_FILE, write_world
from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import Version
from exchange.errors import InputError


@dataclass
class World:
    """A synthetic data folder, and the means to edit it and build from it."""

    folder: Path

    @property
    def data(self):
        return self.folder / "indata"

    def copy(self, folder):
        """With the files of 1700, 1800, 2000 and 2010 alone."""

        def other_years(folder, names):
            yearly = Path(folder).name in ("hyde", "isam")
            return [name for name in names if yearly and not any(y in name for y in ("1700", "1800", "2000", "2010"))]

        return World(Path(shutil.copytree(self.folder, folder, ignore=other_years)))

    def system(self, **choices):
        choices.setdefault("years", [2000])
        return System(read_input_file(self.folder / INPUT_FILE, self.folder), Choices(**choices))

    def build(self, *names, **choices):
        made = {product.node.name: product.value for product in self.system(**choices).build(names)}
        return made[names[0]] if len(names) == 1 else [made[name] for name in names]

    def refusal(self, **choices):
        """The message of a run that must stop before any long work."""
        started = []
        with pytest.raises(InputError) as caught:
            system = self.system(**choices)
            system.driver.before_slow = lambda: started.append(True)
            system.run()
        assert not started
        return str(caught.value)

    def set_entry(self, entry, text):
        lines = (self.folder / INPUT_FILE).read_text().split("\n")
        lines[entry] = str(text)
        (self.folder / INPUT_FILE).write_text("\n".join(lines))

    def edit(self, name, old, new):
        text = (self.data / name).read_text()
        assert old in text
        (self.data / name).write_text(text.replace(old, new))


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    """Not to be edited."""
    folder = tmp_path_factory.mktemp("world")
    write_world(folder)
    return World(folder)


@pytest.fixture(scope="session")
def pristine_3_2(tmp_path_factory):
    """Not to be edited."""
    folder = tmp_path_factory.mktemp("world")
    write_world(folder, version=Version.V3_2)
    return World(folder)


@pytest.fixture
def world(pristine, tmp_path):
    return pristine.copy(tmp_path / "world")


@pytest.fixture
def world_3_2(pristine_3_2, tmp_path):
    return pristine_3_2.copy(tmp_path / "world_3_2")
