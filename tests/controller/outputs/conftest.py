import netCDF4
import numpy as np
import pytest

from controller.config.tokens import Tokens
from controller.outputs.check import Earlier, check_output
from controller.outputs.terms import shares_of
from controller.outputs.variables import variables_in
from exchange.contract import read_contract
from exchange.errors import InputError


class Steps:
    """One output of a model M, judged year after year as the engine does it."""

    def __init__(self, root, pattern, contract=""):
        self.root, self.pattern, self.year, self.earlier = root, pattern, 2010, None
        (root / "contract.ini").write_text(contract)
        self.problems = []
        stated = read_contract(root / "contract.ini") if contract else None
        self.share = shares_of("M", [pattern], stated, Tokens(), self.problems)[pattern]

    def write(self, content):
        path = self.root / str(self.year) / self.pattern.replace("@@y", str(self.year))
        for name, own in content.items() if isinstance(content, dict) else [("", content)]:
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            if callable(own):
                own(path / name)
            else:
                (path / name).write_bytes(own if isinstance(own, bytes) else own.encode())
        return path

    def accept(self, content, **options):
        """Returns the warnings."""
        path = self.write(content)
        self.findings = check_output(path, self.share, self.earlier, **options)
        self.earlier, self.year = Earlier(path, self.findings), self.year + 1
        return " ".join(self.findings.warnings)

    def reject(self, content):
        with pytest.raises(InputError) as caught:
            check_output(self.write(content), self.share, self.earlier)
        return str(caught.value)

    def variables(self):
        return variables_in(self.earlier.path, self.share)


@pytest.fixture
def steps(tmp_path):
    return lambda pattern, contract="": Steps(tmp_path, pattern, contract)


@pytest.fixture
def grid():
    """Gives a function that writes a NetCDF file with `tas` over time, lat and lon."""

    def writer(values=1.0, *, lat=(10, 20), day=180, fill=None, names=("tas",), kept=1.0, unit="K", **options):
        def write(path):
            with netCDF4.Dataset(path, "w", **options) as file:
                for name, labels in {"time": [day], "lat": lat, "lon": (5, 15, 25)}.items():
                    file.createDimension(name, len(labels))
                    file.createVariable(name, "f8", [name])[:] = labels
                file["time"].units = "days since 2010-01-01"
                for name in names:
                    variable = file.createVariable(name, "f4", ["time", "lat", "lon"], fill_value=fill)
                    variable.units = unit
                    if values is not None:
                        variable[:] = np.broadcast_to(values, variable.shape)
            data = path.read_bytes()
            path.write_bytes(data[: int(len(data) * kept)])

        return write

    return writer
