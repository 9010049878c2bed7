"""What a user is told who changes the config of a run that has years."""


def test_branch_does_not_warn_of_a_file_that_is_ignored_by_now(single):
    single.define("", 'n = 1; write("scratch", year)')
    single.run()
    assert "scratch, which is not declared" in single("branch", "config.ini", "b", "--year", 2002)
    single.edit("config.ini", "file_wait", "ignore = scratch\nfile_wait")
    assert "scratch" not in single("branch", "config.ini", "c", "--year", 2002)


def test_check_tries_a_new_contract_on_the_latest_step(single):
    single.define("", "n = 5")
    single.run("--end-year", 2001)
    single.edit("config.ini", "file_wait", "contract = contract.ini\nfile_wait")
    single.write({"m/contract.ini": "[variable.n]\nmax = 4\n"})
    assert "2001 M stays accepted, but would not keep the contract" in single("check", "config.ini")
    single.edit("m/contract.ini", "4", "6")
    assert "stays accepted" not in single("check", "config.ini")


def test_mended_forcing_of_a_later_year_is_reported(single):
    forcing = {"initial/rain2001.txt": "1", "initial/rain2002.txt": "0"}
    single.define("inputs = rain@@y.txt -> rain", 'n = number("rain") or os._exit(1)', forcing)
    single.run("--end-year", 2002, code=1)
    single.write({"initial/rain2002.txt": "2"})
    assert "rain2002.txt, which no accepted step has read" in single.resume()
    assert single.values() == [1, 2]


def test_a_token_that_leaves_an_annotating_column_open_names_the_hint(single):
    table = {"initial/soil.csv": "site,run,carbon\na,x,1\na,y,3\nb,z,2\n"}
    single.define("inputs = soil.csv", "n = 1", table)
    single.edit("config.ini", "@@{attempt}", "@@{attempt} @@{value:carbon[b]}")
    assert "write `ignore = run` under [file.NAME]" in single.run(code=1)
