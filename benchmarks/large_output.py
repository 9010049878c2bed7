"""A NetCDF output of 5 GB, judged under a contract and shown, against a bare loop that reads it day by day.

python benchmarks/large_output.py

The file is a hole but for its last day, so that it costs neither time nor disk to write. It is read in full.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = """\
import netCDF4, numpy as np
with netCDF4.Dataset("climate.nc", "w") as file:
    file.set_fill_off()
    axes = {"time": np.arange(193.0), "lat": np.arange(1800) / 10 - 89.95, "lon": np.arange(3600) / 10 - 179.95}
    for name, labels in axes.items():
        file.createDimension(name, len(labels))
        file.createVariable(name, "f8", [name])[:] = labels
    file["time"].units = "days since 2010-01-01"
    file.createVariable("pr", "f4", list(axes), contiguous=True)[-1] = 1.5
"""
BARE = """\
import sys, netCDF4, numpy as np
with netCDF4.Dataset(sys.argv[1]) as file:
    assert all(np.isfinite(day).all() for day in file["pr"])
"""
PROJECT = {
    "model.py": MODEL,
    "config.ini": "[run]\nstart_year = 2010\nend_year = 2010\n[model.M]\ncommand = @@{python} @@{project}/model.py\n"
    "outputs = climate.nc\ncontract = contract.ini\n",
    "contract.ini": "[dimensions]\ntime = *\nlat = *\nlon = *\n[variable.pr]\ndimensions = lat, lon, time\nmin = 0\n",
}


def measure(name: str, folder: Path, *arguments: str) -> float:
    """Returns the CPU seconds."""
    process = subprocess.Popen([sys.executable, "-P", *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{name} failed")
    print(f"{name:20} {usage.ru_utime + usage.ru_stime:6.1f} s of CPU {usage.ru_maxrss / 1000:6.0f} MB")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    if sys.platform != "linux":
        print("skipped: the peak of memory is read as Linux gives it")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in PROJECT.items():
            (folder / name).write_text(text)
        run = measure("run", folder, "-m", "controller", "run", "config.ini")
        show = ("-m", "controller", "show", "config.ini", "2010")
        measure("show", folder, *show)
        measure("show one meridian", folder, *show, "pr", "--where", "time=07-12", "--where", "lon=-179.95")
        kept = folder / "runs/main/2010/M/climate.nc"
        bare = measure("bare loop", folder, "-c", BARE, str(kept))
        print(f"{kept.stat().st_size / 1e9:.1f} GB; run takes {run / bare:.1f} times the loop")


if __name__ == "__main__":
    main()
