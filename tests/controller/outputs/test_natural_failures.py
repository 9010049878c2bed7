"""Models that know nothing of the controller, coupled by config alone."""

import shutil
import subprocess

import pytest

import controller

NETCDF_MODEL = """\
import os, sys, time
import netCDF4, numpy as np
year, fault = int(sys.argv[1]), open("fault").read() if sys.argv[1] == "2011" else ""
name = f"climate{year}.nc"
with netCDF4.Dataset(name, "w") as file:
    file.history = time.ctime()
    for axis, labels in {"time": [365 * (year - 2010) + 180], "lat": [10, 20], "lon": [5, 15]}.items():
        file.createDimension(axis, len(labels))
        file.createVariable(axis, "f8", [axis])[:] = labels
    file["time"].units = "days since 2010-01-01"
    for variable in ["tas", "pr"][: 1 if fault == "lost" else 2]:
        file.createVariable(variable, "f4", ["time", "lat", "lon"])[:] = np.nan if fault == "nan" else year - 1730
if fault == "half":
    os.truncate(name, os.path.getsize(name) // 2)
"""
R_MODEL = """\
year <- as.integer(commandArgs(TRUE)[1])
fault <- if (year == 2011) readLines("fault", warn = FALSE)[1] else NA
crops <- data.frame(crop = c("maize", "rice, paddy"), area = c(1.5, 2.5), yield = c(year - 2000, 15))
if (fault %in% "nan") crops$area[2] <- 0 / 0
if (fault %in% "lost") crops$area <- NULL
name <- paste0("M", year, ".csv")
write.csv(crops, name)
if (fault %in% "cut") writeBin(head(readBin(name, "raw", 1000), -2), name)
"""
FORTRAN_MODEL = """\
program snow
  character(8) :: fault = ''
  integer :: year, month, status
  real :: depth, zero = 0
  namelist /setup/ year
  read(*, nml=setup)
  open(9, file='fault')
  if (year == 2011) read(9, *, iostat=status) fault
  open(10, file='daily.txt', access='stream', form='formatted')
  write(10, '(a)') 'snow model'
  do month = 1, 3
    depth = 12.5 * month
    if (month == 3 .and. fault == 'nan') depth = zero / zero
    if (month == 3 .and. fault == 'wide') depth = 1e9
    if (month == 3 .and. fault == 'negative') depth = -1
    if (month == 3 .and. fault == 'short') then
      write(10, '(2i5)') year, month
    else
      write(10, '(2i5,f8.2)') year, month, depth
    end if
  end do
end program
"""
SNOW_CONTRACT = """\
[dimensions]
month = 1, 2, 3
[variable.snow]
dimensions = month
min = 0
[file.daily.txt]
skip = 1
header = year, month, snow
"""


def fails_and_goes_on(toy, keys, faults):
    """Each fault is that of 2011, and stops the run before the reader gets the file."""
    toy.write({"config.ini": f"[run]\nstart_year = 2010\nend_year = 2011\n[model.M]\ndirectory = m\n{keys}\n"})
    toy.write({"config.ini": (toy.root / "config.ini").read_text() + "[model.R]\ncommand = true\noutputs =\n"})
    toy.key("R", f"inputs = {keys.partition('outputs = ')[2]}")
    for number, (fault, cause) in enumerate(faults.items()):
        toy.write({"m/fault": fault})
        message = toy("resume" if number else "run", "config.ini", code=1)
        assert "2011 M failed" in message
        assert cause in message
        assert not (toy.run_dir / "2011/R").exists()
    toy.write({"m/fault": ""})
    assert "warning" not in toy("resume", "config.ini")
    return controller.open_run(toy.run_dir)


def test_a_netcdf_model(toy):
    toy.write({"m/model.py": NETCDF_MODEL})
    faults = {"nan": "tas is NaN throughout", "half": "cut short", "lost": "pr has vanished"}
    run = fails_and_goes_on(toy, "command = @@{python} model.py @@y\noutputs = climate@@y.nc", faults)
    tas = run.variable("tas")
    assert list(tas.columns) == ["run", "model", "variable", "year", "unit", "lat", "lon", "value"]
    assert tas.groupby("year").value.mean().to_dict() == {2010: 280, 2011: 281}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_an_r_script(toy):
    toy.write({"m/model.R": R_MODEL})
    faults = {"cut": "lacks the line end", "nan": "area[rice, paddy] is NaN", "lost": "area has vanished"}
    run = fails_and_goes_on(toy, "command = Rscript --default-packages=utils model.R @@y\noutputs = M@@y.csv", faults)
    assert run.variable("yield").value.tolist() == [10, 15, 11, 15]


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
def test_a_fortran_model(toy):
    toy.write({"m/snow.f90": FORTRAN_MODEL, "m/setup.nml.in": "&setup year = @@y /\n", "m/snow.ini": SNOW_CONTRACT})
    subprocess.run(["gfortran", "snow.f90", "-o", "snow"], cwd=toy.root / "m", check=True)
    keys = "command = snow\ntemplates = setup.nml.in\nstdin = setup.nml\ncontract = snow.ini\noutputs = daily.txt"
    faults = {"nan": "snow[3] is NaN", "wide": "daily.txt line 4", "short": "line 4", "negative": "below its minimum"}
    assert fails_and_goes_on(toy, keys, faults).variable("snow").value.tolist() == [12.5, 25, 37.5] * 2
