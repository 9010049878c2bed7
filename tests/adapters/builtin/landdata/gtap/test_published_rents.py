"""The published rents follow from the published production."""

import pandas as pd
import pytest

from adapters.builtin.landdata.gtap.rent_tables import RentFiles, split_from_files


def split(tmp_path, rents, production):
    """Published and computed rent by region, sector and zone, for the regions that are one country."""
    (tmp_path / "crops.csv").write_text("crop,sector\nWheat,wht\nPaddyRice,pdr\n")
    table = split_from_files(RentFiles(rents=rents, production=production, crops=tmp_path / "crops.csv")).table
    published = pd.read_csv(rents, comment="#")
    published.columns = [
        {"gtap_region": "region", "reglr_iso": "region", "aez": "zone", "glu_code": "zone"}.get(name)
        or ("sector" if "use" in name else "value")
        for name in published.columns
    ]
    ours, theirs = (
        t.set_index(["region", "sector", "zone"])["value"] for t in (table.astype({"zone": int}), published)
    )
    theirs = theirs[theirs.index.droplevel("zone").isin(ours.index.droplevel("zone"))]
    rows = pd.concat({"ours": ours, "published": theirs}, axis="columns").fillna(0)
    rows["total"] = rows.groupby(["region", "sector"])["published"].transform("sum")
    rows["error"] = (rows["ours"] - rows["published"]).abs()
    return rows


def test_gtaps_wheat_and_paddy_rice_rents(shared, tmp_path):
    rows = split(tmp_path, shared / "gtap/gtap_land_rent.csv.gz", shared / "gtap/gtap_production.csv.gz")
    assert rows.reset_index().groupby("sector")["region"].nunique().to_dict() == {"pdr": 43, "wht": 56}
    assert (rows["error"] / rows["total"]).max() < 1e-6
    # Value by value too, up to the ninth decimal at which the table ends.
    assert rows["ours"].to_numpy() == pytest.approx(rows["published"].to_numpy(), rel=1e-6, abs=1e-9)


def test_moirais_wheat_rents_as_far_as_whole_tonnes_allow(shared, tmp_path):
    folder = shared / "moirai/published"
    rows = split(tmp_path, folder / "LDS_value_milUSD.csv.gz", folder / "LDS_ag_prod_t.csv.gz")
    error = (rows["error"] / rows["total"]).xs("wht", level="sector").groupby("region").max()
    assert (len(error), (error < 1e-6).sum()) == (48, 40)

    # Moirai splits by unrounded production, but publishes whole tonnes: each zone may be off by half a tonne.
    production = pd.read_csv(folder / "LDS_ag_prod_t.csv.gz", comment="#").query("SAGE_crop == 'Wheat'")
    tonnes = production.groupby("ctry_iso")["value"].agg(["sum", "count"]).loc[error.index]
    rounding = 0.5 * tonnes["count"] / tonnes["sum"]
    assert (error < 1e-6 + rounding).all()
