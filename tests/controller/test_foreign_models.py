"""Programs that know nothing of the controller, coupled by config alone. Each test skips without its program."""

import shutil
import subprocess
from importlib.util import find_spec

import netCDF4
import pytest

pytestmark = pytest.mark.slow

FORTRAN = """\
program soil
  integer :: year, years, month, fault = 0
  real(8) :: litter, carbon = 50, decay
  character(40) :: start, restart
  namelist /run/ year, years, litter, start, restart
  read (*, nml=run)
  open (9, file='fault'); read (9, *, end=1) fault
1 if (start /= 'cold') then
    open (10, file=start, status='old'); read (10, *) carbon
  end if
  if (fault == 1) open (13, file='forcing.dat', status='old')
  decay = 0.1d0
  if (fault == 2) decay = sqrt(-carbon)
  open (11, file='monthly.txt')
  write (11, '(a)') ' month    carbon  respired'
  do month = 1, 12
    if (fault == 3 .and. month == 12) then
      write (11, '(i6, f10.3, a)', advance='no') month, carbon, '     0.4'
      flush (11); call quit(0)
    end if
    carbon = carbon + years * (litter - decay * carbon) / 12
    write (11, '(i6, 2f10.3)') month, carbon, decay * carbon
    open (12, file=restart); write (12, *) carbon; close (12)
  end do
contains
  subroutine quit(code)
    interface
      subroutine leave(code) bind(c, name='_exit')
        integer, value :: code
      end subroutine
    end interface
    integer :: code
    call leave(code)
  end subroutine
end program
"""
NAMELIST = """\
&run
  year = @@y, years = @@{step}, litter = @@{value:litter[wheat]:8.3f},
  start = '@@{first:cold|restart.@@y}', restart = 'restart.@@{next}'
/
"""
R = """\
given <- commandArgs(TRUE)
fault <- readLines("fault")
if (identical(fault, "1")) read.csv("weather.csv")
table <- data.frame(crop = c("wheat", "sugar beet"), litter = as.numeric(given[2]) / c(8, 20), yield = c(7.5, 60.25))
if (identical(fault, "2")) table$yield <- NULL
if (identical(fault, "3")) table$litter[1] <- 1 / 0
write.csv(table, paste0("crops", given[1], ".csv"))
"""
NETCDF = """\
import os, sys, netCDF4
name, fault = f"air{sys.argv[1]}.nc", open("fault").read().strip()
with netCDF4.Dataset(name, "w", format="NETCDF3_CLASSIC") as file:
    file.createDimension("layer", 300)
    file.createVariable("total", "f8")[...] = float(sys.argv[2])
    file.createVariable("co2", "f8", ("layer",))[:] = float("nan" if fault == "1" else sys.argv[2])
if fault == "2":
    os.truncate(name, os.path.getsize(name) // 2)
"""
RUN = "[run]\nstart_year = 2000\nend_year = 2005\n"
CROPS = """\
[model.crops]
at = 2000, 2002, 2005
directory = crops
command = Rscript crops.R @@y @@{first:50|@@{value:carbon[12]}}
inputs = @@{first:|monthly.txt}
outputs = crops@@y.csv
"""
SOIL = """\
[model.soil]
at = 2000, 2002, 2005
directory = soil
command = soil
templates = run.nml.in
stdin = run.nml
inputs = crops@@y.csv
outputs = monthly.txt
state = restart.@@{next}
"""
AIR = """\
[model.air]
at = 2000, 2002, 2005
directory = air
command = @@{python} air.py @@y @@{value:respired[12]}
inputs = monthly.txt
outputs = air@@y.nc
"""
FAULTS = [
    ("crops", 1, "Error in file(file"),
    ("crops", 2, "yield"),
    ("crops", 3, "litter"),
    ("soil", 1, "Fortran runtime error: Cannot open file 'forcing.dat'"),
    ("soil", 2, "NaN"),
    ("soil", 3, "cut short"),
    ("air", 1, "NaN"),
    ("air", 2, "air2002.nc"),
]


@pytest.mark.skipif(not (shutil.which("gfortran") and shutil.which("Rscript")), reason="no gfortran or no Rscript")
def test_r_fortran_and_netcdf_fail_in_their_own_steps_and_go_on(toy):
    toy.write({"config.ini": RUN + CROPS + SOIL + AIR, "crops/crops.R": R, "air/air.py": NETCDF})
    toy.write({"soil/soil.f90": FORTRAN, "soil/run.nml.in": NAMELIST})
    toy.write({f"{model}/fault": "" for model in ("crops", "soil", "air")})
    subprocess.run(["gfortran", "-o", "soil", "soil.f90"], cwd=toy.root / "soil", check=True)
    toy("run", "config.ini", "--end-year", 2000)
    for model, fault, cause in FAULTS:
        toy.write({f"{model}/fault": f"{fault}\n"})
        said = toy("resume", "config.ini", "--end-year", 2005, code=1)
        assert cause in said.partition(f"2002 {model} failed")[2], said
        toy.write({f"{model}/fault": ""})
    toy("resume", "config.ini")

    carbon = 50.0
    for years in (2, 3, 3):
        litter = round(round(carbon, 3) / 8, 3)
        for _ in range(12):
            carbon += years * (litter - 0.1 * carbon) / 12
    with netCDF4.Dataset(toy.run_dir / "2005/air/air2005.nc") as file:
        assert file["total"][...] == pytest.approx(0.1 * carbon, abs=1e-3)


@pytest.mark.skipif(not (shutil.which("glpsol") and find_spec("fair")), reason="no glpsol or no fair")
def test_the_starter_energy_climate_rejects_an_infeasible_year_and_goes_on(cli, tmp_path):
    assert cli("init", "energy-climate", tmp_path).returncode == 0
    failed = cli("run", "config.ini", "--set", "emission_cap=1", "--end-year", 2030, cwd=tmp_path)
    assert failed.returncode == 1
    assert "HAS NO PRIMAL FEASIBLE SOLUTION" in failed.stderr.partition("2020 energy failed")[2].splitlines()[0]
    done = cli("resume", "config.ini", "--set", "emission_cap=100", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    run = tmp_path / "runs/main"
    with netCDF4.Dataset(run / "2025/climate/climate2025.nc") as file:
        assert 1.2 < file["warming"][...] < 1.6
        assert (
            f"carbon_price := {float(file['carbon_price'][...])!r};"
            in (run / "2030/energy/templates/step.dat").read_text()
        )
    first, last = (float((run / f"{y}/energy/emissions{y}.csv").read_text().split()[1]) for y in (2020, 2030))
    assert last < first
